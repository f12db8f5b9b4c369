import type { Location } from './errors.js';

/** An element of a config file, with includes and entities expanded but no `${…}` resolved. */
export interface ConfigElement {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly ConfigElement[];
  /** Its own text and CDATA, untrimmed. */
  readonly text: string;
  readonly at: Location;
  /** Where each attribute's name starts. */
  readonly attributeAt: ReadonlyMap<string, Location>;
}

export function locationOf(element: ConfigElement, attribute: string): Location {
  return element.attributeAt.get(attribute) ?? element.at;
}
