import { compileRegex, type Groups, type JavaRegex, quoteReplacement } from '../../java/regex.js';
import { type JavaList, listOf } from './collection.js';
import { checkIndex, illegalArgument, JavaException, withArgumentErrors } from './exceptions.js';
import { type Classes, javaClass } from './java-class.js';

const FLAGS = {
  UNIX_LINES: [1, 'd'],
  CASE_INSENSITIVE: [2, 'i'],
  COMMENTS: [4, 'x'],
  MULTILINE: [8, 'm'],
  LITERAL: [16, ''],
  DOTALL: [32, 's'],
  UNICODE_CASE: [64, 'u'],
  UNICODE_CHARACTER_CLASS: [256, 'U'],
} as const;

const quote = (text: string): string => `\\Q${text.replaceAll('\\E', '\\E\\\\E\\Q')}\\E`;

export function regexOf(pattern: unknown): JavaRegex {
  return withArgumentErrors(() => compileRegex(String(pattern)));
}

class Matcher {
  readonly #regex: JavaRegex;
  #text: string;
  #match: { groups: Groups; start: number; end: number } | undefined;
  #searchFrom = 0;
  #appendedTo = 0;

  constructor(regex: JavaRegex, text: unknown) {
    if (text == null) throw new JavaException('java.lang.NullPointerException', 'The text to match is null');
    this.#regex = regex;
    this.#text = String(text);
  }

  #found(): { groups: Groups; start: number; end: number } {
    if (!this.#match) throw new JavaException('java.lang.IllegalStateException', 'No match found');
    return this.#match;
  }

  find(from = this.#searchFrom): boolean {
    const match = from <= this.#text.length ? this.#regex.findFrom(this.#text, from) : undefined;
    this.#match = match;
    // V8 steps back from the middle of a surrogate pair, so an empty match must pass a whole character.
    const step = (this.#text.codePointAt(match?.end ?? 0) ?? 0) > 0xffff ? 2 : 1;
    this.#searchFrom = match ? match.end + (match.end === match.start ? step : 0) : Infinity;
    return match !== undefined;
  }

  matches(): boolean {
    const groups = this.#regex.matchWhole(this.#text);
    this.#match = groups && { groups, start: 0, end: this.#text.length };
    return groups !== undefined;
  }

  lookingAt(): boolean {
    return this.find(0) && this.start() === 0;
  }

  group(which: number | string = 0): string | null {
    const index = typeof which === 'string' ? (this.#regex.groupNames.get(which) ?? -1) : which;
    const { groups } = this.#found();
    checkIndex(index, groups.length);
    return groups[index] ?? null;
  }

  groupCount(): number {
    return this.#regex.groupCount;
  }

  #wholeMatch(group: number): { start: number; end: number } {
    if (group !== 0) throw illegalArgument('The place of a group is not available, only that of the whole match');
    return this.#found();
  }

  start(group = 0): number {
    return this.#wholeMatch(group).start;
  }

  end(group = 0): number {
    return this.#wholeMatch(group).end;
  }

  reset(text: unknown = this.#text): this {
    this.#text = String(text);
    this.#match = undefined;
    this.#searchFrom = 0;
    this.#appendedTo = 0;
    return this;
  }

  replaceAll(replacement: string): string {
    return withArgumentErrors(() => this.#regex.replaceAll(this.#text, String(replacement)));
  }

  replaceFirst(replacement: string): string {
    return withArgumentErrors(() => this.#regex.replaceFirst(this.#text, String(replacement)));
  }

  appendReplacement(builder: { append(text: string): unknown }, replacement: string): this {
    const expanded = String(replacement).replace(
      /\\(.)|\$(\d)|\$\{(\w+)\}/gs,
      (_all, escaped, digit, name) => escaped ?? this.group(name ?? Number(digit)) ?? '',
    );
    builder.append(this.#text.slice(this.#appendedTo, this.start()) + expanded);
    this.#appendedTo = this.end();
    return this;
  }

  appendTail(builder: { append(text: string): unknown }): unknown {
    return builder.append(this.#text.slice(this.#appendedTo));
  }
}

class Pattern {
  readonly #source: string;
  readonly #regex: JavaRegex;

  constructor(source: string, flags = 0) {
    const letters = Object.values(FLAGS)
      .flatMap(([bit, letter]) => (flags & bit ? letter : []))
      .join('');
    this.#source = source;
    this.#regex = regexOf((letters && `(?${letters})`) + (flags & FLAGS.LITERAL[0] ? quote(source) : source));
  }

  matcher(text: unknown): Matcher {
    return new Matcher(this.#regex, text);
  }

  split(text: unknown, limit?: number): JavaList {
    return listOf(this.#regex.split(String(text), limit));
  }

  pattern(): string {
    return this.#source;
  }

  toString(): string {
    return this.#source;
  }
}

export const regexClasses: Classes = {
  'java.util.regex.Pattern': javaClass({
    is: (value) => value instanceof Pattern,
    statics: {
      ...Object.fromEntries(Object.entries(FLAGS).map(([name, [bit]]) => [name, bit])),
      compile: (source: string, flags?: number) => new Pattern(source, flags),
      matches: (source: string, text: unknown) => new Pattern(source).matcher(text).matches(),
      quote,
    },
  }),
  'java.util.regex.Matcher': javaClass({ is: (value) => value instanceof Matcher, statics: { quoteReplacement } }),
};
