import { ConfigError } from '../../core/errors.js';

/** A run of one pattern letter. */
export interface DateField {
  readonly letter: string;
  readonly count: number;
}

/** A field, or literal text. */
export type DateToken = DateField | string;

const LETTERS = 'GyYMLwWDdFEuaHkKhmsSzZX';

export function isNumeric({ letter, count }: DateField): boolean {
  return letter === 'M' || letter === 'L' ? count <= 2 : !'GEazZX'.includes(letter);
}

export function tokenize(pattern: string): DateToken[] {
  const fail = (fault: string, hint: string): never => {
    throw new ConfigError(`The date pattern "${pattern}" ${fault}.`, { hint });
  };
  return [...pattern.matchAll(/([a-zA-Z])\1*|''|'((?:[^']|'')*)'(?!')|[^a-zA-Z']+|'/g)].map(
    ([text, letter, quoted]) => {
      if (text === "'") fail('has a quote that is never closed', "Write '' for an apostrophe.");
      if (!letter) return (quoted ?? text).replaceAll("''", "'");
      if (!LETTERS.includes(letter)) fail(`has the unknown letter ${letter}`, `Put plain text in quotes: '${letter}'.`);
      if (letter === 'X' && text.length > 3) fail(`has ${text}`, 'An ISO offset is X, XX or XXX.');
      return { letter, count: text.length };
    },
  );
}
