import { type NamedList, textsOf } from '../config/named-list.js';
import type { Attribute, Attributes } from '../core/attributes.js';
import type { ConfigElement } from '../core/element.js';
import { ConfigError, type Location } from '../core/errors.js';
import { suggestName } from '../core/suggest.js';
import { compileRegex, type JavaRegex } from '../java/regex.js';
import { type Options, readOptions } from '../variables/options.js';
import { Scope } from '../variables/scope.js';

/** A chain's properties are filled in before its parameters are read. */
const NO_VARIABLES = Scope.of({
  property: () => undefined,
  request: new Map(),
  lastIndexTime: () => undefined,
  indexStartTime: new Date(0),
  handlerName: '',
  functions: new Map(),
  onMissing: () => {},
});

const spellingsOf = (name: string, { aliases = [] }: Attribute): string[] => [name, ...aliases];

export function refuseUnknownParameters(owner: string, attributes: Attributes, list: NamedList): void {
  const known = Object.entries(attributes).flatMap(([name, attribute]) => spellingsOf(name, attribute));
  const unknown = list.entries.find(({ name }) => !known.includes(name));
  if (!unknown) return;
  throw new ConfigError(`${owner} has no parameter "${unknown.name}".`, {
    at: unknown.element.at,
    hint: known.length > 0 ? suggestName(unknown.name, known) : 'It takes none.',
  });
}

/** Reads a processor's parameters by their spec. `overrides` are from the request, and win. */
export function readParameters<A extends Attributes>(
  attributes: A,
  list: NamedList,
  element: ConfigElement,
  overrides: ReadonlyMap<string, readonly string[]> = new Map(),
): Options<A> {
  const values = new Map<string, string>();
  const places = new Map<string, Location>();
  const optional: Record<string, Attribute> = {};
  for (const [name, attribute] of Object.entries(attributes)) {
    const spellings = spellingsOf(name, attribute);
    const entry = list.entries.find((one) => spellings.includes(one.name));
    const value = spellings.flatMap((one) => overrides.get(one) ?? [])[0] ?? (entry && textsOf(entry.element)[0]);
    if (value !== undefined) values.set(name, value);
    if (entry) places.set(name, entry.element.at);
    if (attribute.required && value === undefined && entry?.element.name !== 'lst') {
      throw new ConfigError(`${element.attributes.get('class')} needs the parameter "${name}".`, {
        at: element.at,
        hint: `${name}: ${attribute.summary}`,
      });
    }
    const isRequired = attribute.required && entry?.element.name !== 'lst';
    optional[name] = {
      ...attribute,
      required: isRequired,
      type: attribute.type === 'text' ? 'literal' : attribute.type,
    };
  }
  return readOptions(optional, { ...element, attributes: values, attributeAt: places }, NO_VARIABLES) as Options<A>;
}

/** Runs what reads one parameter, so that its error points at that parameter's line. */
export function atParameter<T>(list: NamedList, name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ConfigError) || error.at) throw error;
    const at = list.entries.find((entry) => entry.name === name)?.element.at;
    throw new ConfigError(`${name}: ${error.message}`, { at, hint: error.hint, cause: error });
  }
}

export function readNumber(text: string): number {
  const number = Number(text.trim().replace(/(?<=[\d.])[fd]$/i, ''));
  if (text.trim() !== '' && Number.isFinite(number)) return number;
  throw new ConfigError(`"${text}" is not a number.`);
}

/** A regex and its replacement, checked, from the parameters of those names. */
export function readReplacement(list: NamedList, pattern: string, replacement: string): JavaRegex {
  const regex = atParameter(list, 'pattern', () => compileRegex(pattern));
  atParameter(list, 'replacement', () => regex.checkReplacement(replacement));
  return regex;
}
