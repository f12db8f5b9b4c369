import type { ConfigElement } from '../core/element.js';
import type { Project } from './model.js';

/** The config's first element of a name. If there is none, an empty one, so that its attributes' defaults apply. */
export function elementOf({ config }: Project, name: string): ConfigElement {
  const absent = { name, attributes: new Map(), attributeAt: new Map(), children: [], text: '', at: config.element.at };
  return config.element.children.find((child) => child.name === name) ?? absent;
}
