import { type ConfigElement, locationOf } from '../core/element.js';
import { ConfigError, type Location } from '../core/errors.js';

export type PropertyLookUp = (name: string) => string | undefined;

const PLACEHOLDER = /\$\$|\$\{([^}:]*)(?::([^}]*))?\}/g;

/** The first property of each element that had no value. */
const unfilled = new WeakMap<ConfigElement, { readonly name: string; readonly at: Location }>();

/** Fills in `${name}` and `${name:default}` as Solr does, where `$$` is one `$`. What has no value stays as written. */
export function fillText(text: string, property: PropertyLookUp, onMissing?: (name: string) => void): string {
  return text.replaceAll(PLACEHOLDER, (whole, name: string | undefined, fallback: string | undefined) => {
    if (name === undefined) return '$';
    const value = property(name) ?? fallback;
    if (value === undefined) onMissing?.(name);
    return value ?? whole;
  });
}

/** A copy of a `solrconfig.xml` or schema with its properties filled in. */
export function fillProperties(element: ConfigElement, property: PropertyLookUp): ConfigElement {
  const missing: { name: string; at: Location }[] = [];
  const fill = (text: string, at: Location) => fillText(text, property, (name) => missing.push({ name, at }));
  const filled: ConfigElement = {
    ...element,
    attributes: new Map([...element.attributes].map(([name, value]) => [name, fill(value, locationOf(element, name))])),
    text: fill(element.text, element.at),
    children: element.children.map((child) => fillProperties(child, property)),
  };
  if (missing[0]) unfilled.set(filled, missing[0]);
  return filled;
}

/** Call it on a part of `solrconfig.xml` before using it: only there is a property with no value an error. */
export function requireProperties(element: ConfigElement, { deep = true } = {}): void {
  const missing = unfilled.get(element);
  if (missing) {
    const { name, at } = missing;
    throw new ConfigError(`The property \${${name}} has no value.`, {
      at,
      hint: `Pass -D ${name}=VALUE, set it in core.properties, or give it a default: \${${name}:VALUE}.`,
    });
  }
  if (deep) for (const child of element.children) requireProperties(child);
}
