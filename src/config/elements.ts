import type { ConfigElement } from '../core/element.js';
import { ConfigError } from '../core/errors.js';

export function childrenNamed<E extends ConfigElement>(parent: { children: readonly E[] }, ...names: string[]): E[] {
  return parent.children.filter((child) => names.includes(child.name));
}

/** An attribute's value, unless it is blank. */
export function given(element: ConfigElement, attribute: string): string | undefined {
  const value = element.attributes.get(attribute);
  return value?.trim() ? value : undefined;
}

export function required(element: ConfigElement, attribute: string, hint?: string): string {
  const value = given(element, attribute);
  if (value !== undefined) return value;
  throw new ConfigError(`<${element.name}> needs the attribute "${attribute}".`, {
    at: element.at,
    hint: hint ?? `Add ${attribute}="…".`,
  });
}
