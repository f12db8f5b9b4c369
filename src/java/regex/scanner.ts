import { ConfigError } from '../../core/errors.js';
import { type CaseRule, type CharSet, complement, intersection, range, union } from './char-set.js';
import { type ClassFlags, propertySet, shorthandSet } from './named-sets.js';

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, r: 13, f: 12, a: 7, e: 27 };
const MAX_DEPTH = 200;

function spellOutQuotes(pattern: string): string {
  return pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, quoted: string | undefined) =>
    quoted === undefined ? whole : [...quoted].map((one) => `\\x{${one.codePointAt(0)?.toString(16)}}`).join(''),
  );
}

/** Reads the characters and character classes of a Java pattern. */
export class Scanner implements ClassFlags {
  /** The letters of the inline flags in force. */
  flags = '';
  private rest: string;
  private depth = 0;

  constructor(private readonly pattern: string) {
    this.rest = spellOutQuotes(pattern);
  }

  get ignoreCase(): boolean {
    return this.flags.includes('i');
  }

  get unicodeClasses(): boolean {
    return this.flags.includes('U');
  }

  get caseRule(): CaseRule {
    if (!this.ignoreCase) return 'exact';
    return this.flags.includes('u') ? 'unicode' : 'ascii';
  }

  fail(fault: string, hint?: string): never {
    throw new ConfigError(`The regex "${this.pattern}" ${fault}.`, { hint });
  }

  refuse(feature: string): never {
    return this.fail(`uses ${feature}, which Headrace does not support`, 'Write the regex without it.');
  }

  /** Takes what `start`, which is anchored, matches at this very place. */
  take(start: RegExp): RegExpExecArray | null {
    const match = start.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  /** Like `take`, after the blanks and comments that `(?x)` allows. */
  next(start: RegExp): RegExpExecArray | null {
    if (this.flags.includes('x')) this.take(/^(?:[ \t-\r]|#[^\n\r\x85\u2028\u2029]*)+/);
    return this.take(start);
  }

  nested<T>(read: () => T): T {
    if (++this.depth > MAX_DEPTH) this.refuse(`nesting over ${MAX_DEPTH} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  /** One character as its code point, or an escape that stands for a set. */
  character(): number | CharSet {
    const [first = ''] = this.next(/^./su) ?? this.fail('has a "[" that is never closed', 'Write \\[ for a bracket.');
    return first === '\\' ? this.escape() : (first.codePointAt(0) ?? 0);
  }

  /** What follows a `[`. */
  characterClass(): CharSet {
    const isNegated = this.take(/^\^/);
    let common: CharSet | undefined;
    let items: CharSet[] = [];
    const closeOperand = (): void => {
      if (items.length > 0) common = common ? intersection(common, union(items)) : union(items);
      items = [];
    };
    // A "]" that comes first is a member.
    while (!((common || items.length > 0) && this.next(/^\]/))) {
      if (this.next(/^&&/)) closeOperand();
      else items.push(this.next(/^\[/) ? this.nested(() => this.characterClass()) : this.classItem());
    }
    closeOperand();
    const set = common ?? union([]);
    return isNegated ? complement(set) : set;
  }

  private classItem(): CharSet {
    const first = this.character();
    if (typeof first !== 'number') return first;
    const last = this.next(/^-(?![[\]])/) ? this.character() : first;
    if (typeof last !== 'number' || last < first) {
      this.fail('has a character range that does not go up', 'Write \\- for a hyphen.');
    }
    return range(first, last, this.caseRule);
  }

  private escape(): number | CharSet {
    const numeric = this.numericEscape();
    if (numeric !== undefined) return numeric;
    const [letter = ''] = this.take(/^./su) ?? this.fail('ends in a lone backslash', 'Write \\\\ for a backslash.');
    if (letter === 'p' || letter === 'P') return letter === 'p' ? this.property() : complement(this.property());
    if (letter === 'N') this.refuse('a character name (\\N{…})');
    if (!/[a-z\d]/i.test(letter)) return letter.codePointAt(0) ?? 0;
    return (
      CONTROLS[letter] ?? shorthandSet(letter, this) ?? this.fail(`has the malformed or unknown escape \\${letter}`)
    );
  }

  private numericEscape(): number | undefined {
    const octal = this.take(/^0([0-3][0-7]{2}|[0-7]{1,2})/);
    if (octal) return Number.parseInt(octal[1] ?? '', 8);
    const control = this.take(/^c(.)/s);
    if (control) return (control[1] ?? '').charCodeAt(0) ^ 64;
    const pair = this.take(/^u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/);
    if (pair) return String.fromCharCode(...pair.slice(1).map((unit) => Number.parseInt(unit, 16))).codePointAt(0);
    const hex = this.take(/^(?:x([\da-fA-F]{2})|x\{([\da-fA-F]+)\}|u([\da-fA-F]{4}))/);
    if (!hex) return undefined;
    const codePoint = Number.parseInt(hex[1] ?? hex[2] ?? hex[3] ?? '', 16);
    return codePoint <= 0x10ffff ? codePoint : this.fail(`names \\${hex[0]}, which is beyond Unicode`);
  }

  private property(): CharSet {
    const [, long, short] = this.take(/^(?:\{([^}]*)\}|([^{]))/) ?? this.fail('has a \\p{ that is never closed');
    const name = long ?? short ?? '';
    const hint = 'Use a category (\\p{L}), a script (\\p{IsLatin}) or a range ([\\u0400-\\u04ff]).';
    return propertySet(name, this) ?? this.fail(`names the unknown character class \\p{${name}}`, hint);
  }
}
