import type { ConfigElement } from '../core/element.js';
import { ConfigError } from '../core/errors.js';
import { parseFlag } from '../variables/options.js';
import { requireProperties } from './substitute.js';

/** `<str>` is text, `<int>`, `<long>`, `<float>` and `<double>` numbers, `<arr>` an array and `<lst>` a list. */
type NamedValue = string | number | boolean | null | readonly NamedValue[] | NamedList;

export interface NamedEntry {
  /** Empty for an entry with no name. */
  readonly name: string;
  readonly value: NamedValue;
  readonly element: ConfigElement;
}

/** Solr's ordered list of named values, in which a name may repeat. */
export class NamedList {
  constructor(readonly entries: readonly NamedEntry[]) {}

  /** The first value of this name. */
  get(name: string): NamedValue | undefined {
    return this.entries.find((entry) => entry.name === name)?.value;
  }

  /** Every plain value of this name as text, whether the name is repeated or holds an `<arr>`. */
  texts(name: string): string[] {
    return this.entries.filter((entry) => entry.name === name).flatMap(({ element }) => textsOf(element));
  }

  /** Every `<lst>` of this name. */
  lists(name: string): NamedList[] {
    return this.entries.flatMap((entry) =>
      entry.name === name && entry.value instanceof NamedList ? entry.value : [],
    );
  }
}

const SCALARS = ['str', 'int', 'long', 'float', 'double', 'bool'];

/** The text of a plain value, or of each in an `<arr>`. */
export function textsOf(element: ConfigElement): string[] {
  if (element.name === 'arr') return element.children.flatMap(textsOf);
  if (element.name === 'str') return [element.text];
  return SCALARS.includes(element.name) ? [element.text.trim()] : [];
}

function parsed<T>(element: ConfigElement, value: T | undefined, wanted: string): T {
  if (value !== undefined) return value;
  throw new ConfigError(`<${element.name}> must hold ${wanted}, not "${element.text.trim()}".`, {
    at: element.at,
    hint: 'Correct the value, or use <str> for text.',
  });
}

function readValue(element: ConfigElement): NamedValue | undefined {
  const text = element.text.trim();
  switch (element.name) {
    case 'str':
      return element.text;
    case 'int':
    case 'long':
      return parsed(element, /^[+-]?\d+$/.test(text) ? Number(text) : undefined, 'a whole number');
    case 'float':
    case 'double': {
      const number = Number(text.replace(/(?<=[\d.])[fd]$/i, ''));
      return parsed(element, text === '' || Number.isNaN(number) ? undefined : number, 'a number');
    }
    case 'bool':
      return parsed(element, parseFlag(text), '"true" or "false"');
    case 'null':
      return null;
    case 'arr':
      return readNamedList(element).entries.map(({ value }) => value);
    case 'lst':
      return readNamedList(element);
    default:
      return undefined;
  }
}

/** Reads the `<str>`, `<int>`, `<arr>`, `<lst>`… among an element's children, and passes over the others. */
export function readNamedList(parent: ConfigElement): NamedList {
  requireProperties(parent);
  return new NamedList(
    parent.children.flatMap((element) => {
      const value = readValue(element);
      return value === undefined ? [] : [{ name: element.attributes.get('name') ?? '', value, element }];
    }),
  );
}
