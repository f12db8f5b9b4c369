import { types } from 'node:util';
import { decodeText, encodeText } from './bytes.js';
import { listOf } from './collection.js';
import { checkIndex, withArgumentErrors } from './exceptions.js';
import { formatText } from './format.js';
import { type Classes, classNamed, exposed, javaClass } from './java-class.js';
import { compareText, hashOf, print } from './objects.js';
import { regexOf } from './regex.js';

const folded = (text: string): string => text.toUpperCase().toLowerCase();

/** Java's methods of a string, under the names that Nashorn's JavaScript left free. */
export const stringMethods: Record<string, (this: string, ...values: never[]) => unknown> = {
  equals(other: unknown) {
    return this === other;
  },
  contentEquals(other: unknown) {
    return this === String(other);
  },
  equalsIgnoreCase(other: unknown) {
    return other != null && folded(this) === folded(String(other));
  },
  compareTo(other: unknown) {
    return compareText(this, String(other));
  },
  compareToIgnoreCase(other: unknown) {
    return compareText(folded(this), folded(String(other)));
  },
  contains(part: unknown) {
    return this.includes(String(part));
  },
  isEmpty() {
    return this.length === 0;
  },
  isBlank() {
    return this.trim() === '';
  },
  strip: String.prototype.trim,
  stripLeading: String.prototype.trimStart,
  stripTrailing: String.prototype.trimEnd,
  subSequence: String.prototype.substring,
  intern: String.prototype.toString,
  // PostgreSQL's driver gives JSON in a wrapper, which scripts open with this.
  getValue: String.prototype.toString,
  matches(pattern: string) {
    return regexOf(pattern).matches(this);
  },
  /** Nashorn had only Java's. Arguments that Java could not take get JavaScript's. */
  replaceAll(pattern: string, replacement: string) {
    if (types.isRegExp(pattern) || typeof replacement === 'function') {
      return String.prototype.replaceAll.call(this, pattern, replacement as never);
    }
    return withArgumentErrors(() => regexOf(pattern).replaceAll(this, String(replacement)));
  },
  replaceFirst(pattern: string, replacement: string) {
    return withArgumentErrors(() => regexOf(pattern).replaceFirst(this, String(replacement)));
  },
  formatted(...values: unknown[]) {
    return formatText(this, ...values);
  },
  getBytes(charset?: string) {
    return encodeText(this, charset);
  },
  toCharArray() {
    return listOf(this.split(''));
  },
  hashCode() {
    return hashOf(this);
  },
  getClass() {
    return classNamed('java.lang.String');
  },
};

class StringBuilder {
  #text: string;

  /** A number is a capacity. */
  constructor(start: unknown = '') {
    this.#text = typeof start === 'number' ? '' : String(start);
  }

  append(value: unknown, from?: number, to?: number): this {
    this.#text += from === undefined ? print(value) : print(value).slice(from, to);
    return this;
  }

  replace(from: number, to: number, value: unknown): this {
    checkIndex(from, this.#text.length + 1, this.#text.length);
    this.#text = this.#text.slice(0, from) + print(value) + this.#text.slice(to);
    return this;
  }

  insert(index: number, value: unknown): this {
    return this.replace(index, index, value);
  }

  delete(from: number, to: number): this {
    return this.replace(from, to, '');
  }

  deleteCharAt(index: number): this {
    return this.delete(index, index + this.charAt(index).length);
  }

  setCharAt(index: number, character: string): void {
    this.deleteCharAt(index).insert(index, character);
  }

  setLength(length: number): void {
    checkIndex(length, Infinity, this.#text.length);
    this.#text = this.#text.slice(0, length).padEnd(length, '\0');
  }

  reverse(): this {
    this.#text = [...this.#text].reverse().join('');
    return this;
  }

  charAt(index: number): string {
    checkIndex(index, this.#text.length);
    return this.#text.charAt(index);
  }

  indexOf(part: string, from?: number): number {
    return this.#text.indexOf(part, from);
  }

  lastIndexOf(part: string, from?: number): number {
    return this.#text.lastIndexOf(part, from);
  }

  substring(from: number, to?: number): string {
    return this.#text.substring(from, to);
  }

  length(): number {
    return this.#text.length;
  }

  isEmpty(): boolean {
    return this.#text === '';
  }

  toString(): string {
    return this.#text;
  }
}

/** From text, characters or bytes; the last two perhaps with an offset and a length, and bytes with a charset. */
function newString(source: unknown = '', ...rest: unknown[]): string {
  if (!Array.isArray(source) && !types.isTypedArray(source)) return String(source);
  const [offset = 0, length = Infinity] = rest.filter((value) => typeof value === 'number');
  const part = (source as number[]).slice(offset, offset + length);
  return typeof part[0] === 'string'
    ? part.join('')
    : decodeText(
        part,
        rest.find((value) => typeof value === 'string'),
      );
}

function join(separator: string, ...parts: unknown[]): string {
  const [first] = parts;
  const isCollection = parts.length === 1 && typeof first === 'object' && Symbol.iterator in Object(first);
  return Array.from(isCollection ? (first as Iterable<unknown>) : parts, print).join(separator);
}

function stringJoiner(separator: string, prefix = '', suffix = ''): object {
  const parts: unknown[] = [];
  const joiner = {
    add: (part: unknown) => parts.push(part) && joiner,
    length: () => joiner.toString().length,
    toString: (): string => prefix + join(separator, parts) + suffix,
  };
  return joiner;
}

const characterOf = (value: string | number): string =>
  typeof value === 'number' ? String.fromCodePoint(value) : value;
const isOfKind = (kind: RegExp) => (value: string | number) => kind.test(characterOf(value));
const isString = (value: unknown): boolean => typeof value === 'string';

export const stringClasses: Classes = {
  'java.lang.String': javaClass({
    create: newString,
    is: isString,
    statics: { valueOf: print, format: formatText, join },
  }),
  'java.lang.CharSequence': javaClass({ is: (value) => isString(value) || value instanceof StringBuilder }),
  'java.lang.StringBuilder': exposed(StringBuilder),
  'java.lang.StringBuffer': exposed(StringBuilder),
  'java.util.StringJoiner': javaClass({ create: stringJoiner }),
  'java.lang.Character': javaClass({
    create: characterOf,
    statics: {
      toString: characterOf,
      isDigit: isOfKind(/\p{Nd}/u),
      isLetter: isOfKind(/\p{L}/u),
      isLetterOrDigit: isOfKind(/[\p{L}\p{Nd}]/u),
      isUpperCase: isOfKind(/\p{Uppercase}/u),
      isLowerCase: isOfKind(/\p{Lowercase}/u),
      isWhitespace: isOfKind(/[^\S\u00a0\u2007\u202f\ufeff]/),
      toUpperCase: (character: string) => character.toUpperCase(),
      toLowerCase: (character: string) => character.toLowerCase(),
    },
  }),
  'java.text.Normalizer': javaClass({
    statics: {
      normalize: (text: unknown, form: string) => String(text).normalize(form),
      Form: { NFC: 'NFC', NFD: 'NFD', NFKC: 'NFKC', NFKD: 'NFKD' },
    },
  }),
};
