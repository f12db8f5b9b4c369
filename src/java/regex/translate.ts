import { ANY, patternOf, range } from './char-set.js';
import { boundaryClass } from './named-sets.js';
import { Scanner } from './scanner.js';

interface Translation {
  readonly source: string;
  /** JavaScript's flags. `y` stands for a leading `\G`. */
  readonly flags: string;
  /** For each of Java's groups, from 0, its number in `source`, which has groups of its own. */
  readonly slots: readonly number[];
  readonly names: ReadonlyMap<string, number>;
}

interface Piece {
  readonly source: string;
  readonly canBeEmpty: boolean;
}

const { raw } = String;
const BREAK = raw`\n\r\x85\u2028\u2029`;
const NOT_WITHIN_CRLF = raw`(?!(?<=\r)\n)`;
const assertion = (source: string): Piece => ({ source: `(?:${source})`, canBeEmpty: true });

/** Groups are written with labels, `(?<g1>…)` and `\k<g1>`, and numbered when all are known. */
class Translator {
  private readonly scanner: Scanner;
  private readonly names = new Map<string, number>();
  /** The closed groups that take at least one character. */
  private readonly solidGroups = new Set<number>();
  /** The groups that a match may pass by. */
  private readonly optionalGroups = new Set<number>();
  private groupCount = 0;
  private helperCount = 0;
  private isLookingBehind = false;
  private hasExactCase = false;
  private hasCaselessReference = false;

  constructor(pattern: string) {
    this.scanner = new Scanner(pattern);
  }

  translate(): Translation {
    const isSticky = this.scanner.take(/^\\G/) !== null;
    const branches = this.branches();
    if (this.scanner.next(/^\)/)) this.scanner.fail('has a ")" with no "("', 'Write \\) for a parenthesis.');
    if (isSticky && branches.length > 1) this.scanner.refuse('\\G in one of several alternatives');
    if (this.hasCaselessReference && this.hasExactCase) {
      this.scanner.refuse('a back reference that ignores case beside parts that do not');
    }
    const labels = ['g0'];
    const source = branches
      .map((branch) => branch.source)
      .join('|')
      .replace(/\(\?<(\w+)>/g, (_, label: string) => {
        labels.push(label);
        return '(';
      })
      .replace(/\\k<(\w+)>/g, (_, label: string) => (labels.includes(label) ? `(?:\\${labels.indexOf(label)})` : '[]'));
    return {
      source,
      flags: `u${this.hasCaselessReference ? 'i' : ''}${isSticky ? 'y' : ''}`,
      slots: Array.from({ length: this.groupCount + 1 }, (_, group) => labels.indexOf(`g${group}`)),
      names: this.names,
    };
  }

  private markOptional(groupsBefore: number): void {
    for (let group = groupsBefore + 1; group <= this.groupCount; group++) this.optionalGroups.add(group);
  }

  private branches(): Piece[] {
    const groupsBefore = this.groupCount;
    const branches = [this.sequence()];
    while (this.scanner.next(/^\|/)) branches.push(this.sequence());
    if (branches.length > 1) this.markOptional(groupsBefore);
    return branches;
  }

  private sequence(): Piece {
    let source = '';
    let canBeEmpty = true;
    while (!this.scanner.next(/^(?=[|)]|$)/)) {
      const flags = this.scanner.take(/^\(\?([idmsuxU]*)(?:-([idmsuxU]*))?\)/);
      if (flags) {
        this.setFlags(flags);
        continue;
      }
      const groupsBefore = this.groupCount;
      const piece = this.repeated(this.atom(), groupsBefore);
      source += piece.source;
      canBeEmpty &&= piece.canBeEmpty;
    }
    return { source, canBeEmpty };
  }

  private setFlags([, on = '', off = '']: RegExpExecArray): void {
    const wanted = new Set(this.scanner.flags + on.replace('U', 'Uu'));
    for (const flag of off.replace('U', 'Uu')) wanted.delete(flag);
    this.scanner.flags = [...wanted].join('');
  }

  private repeated(atom: Piece, groupsBefore: number): Piece {
    const [quantifier, least, most] = this.scanner.next(/^(?:[*+?]|\{(\d+)(?:,(\d*))?\})/) ?? [];
    if (quantifier === undefined) {
      if (this.scanner.take(/^\{/)) this.scanner.fail('has a "{" that is no repetition', 'Write \\{ for a brace.');
      return atom;
    }
    if (most && Number(most) < Number(least)) this.scanner.fail(`has the repetition ${quantifier}, which goes down`);
    const mode = this.scanner.next(/^[?+]/)?.[0];
    const isOptional = quantifier === '*' || quantifier === '?' || Number(least) === 0;
    if (isOptional) this.markOptional(groupsBefore);
    let source = `${atom.source}${quantifier}${mode === '?' ? '?' : ''}`;
    // JavaScript will not take an empty round of a loop, so `(.*)?` would leave its group unset.
    if (atom.canBeEmpty && /^(\?|\{0,1\})$/.test(quantifier)) {
      source = mode === '?' ? `(?:|${atom.source})` : `(?:${atom.source}|)`;
    }
    return { source: mode === '+' ? this.atomic(source) : source, canBeEmpty: isOptional || atom.canBeEmpty };
  }

  /** A lookahead never gives back what it took. */
  private atomic(source: string): string {
    if (this.isLookingBehind) this.scanner.refuse('possessive or atomic matching inside a lookbehind');
    const label = `h${++this.helperCount}`;
    return `(?:(?=(?<${label}>${source}))\\k<${label}>)`;
  }

  private atom(): Piece {
    const { scanner } = this;
    if (scanner.take(/^\(/)) return scanner.nested(() => this.group());
    if (scanner.take(/^(?=\{)/)) return assertion('');
    const dangling = scanner.take(/^[*+?]/)?.[0];
    if (dangling) scanner.fail(`has a "${dangling}" with nothing to repeat`, `Write \\${dangling} for the character.`);
    if (scanner.take(/^\\G/)) scanner.refuse('\\G after its start');
    if (scanner.take(/^\\(X|b\{g\})/)) scanner.refuse('grapheme matching (\\X or \\b{g})');
    const anchor = scanner.take(/^(?:[$^]|\\[AZzbB])/);
    if (anchor) return assertion(this.anchor(anchor[0]));
    return this.backReference() ?? { source: this.oneCharacter(), canBeEmpty: false };
  }

  private oneCharacter(): string {
    const { scanner } = this;
    if (scanner.take(/^\\R/)) return raw`(?:\r\n|[\v\f${BREAK}])`;
    if (scanner.take(/^\./)) {
      if (scanner.flags.includes('s')) return ANY;
      return scanner.flags.includes('d') ? raw`[^\n]` : `[^${BREAK}]`;
    }
    this.hasExactCase ||= !scanner.ignoreCase;
    const read = scanner.take(/^\[/) ? scanner.characterClass() : scanner.character();
    if (typeof read !== 'number') return patternOf(read);
    const cases = range(read, read, scanner.caseRule);
    return scanner.ignoreCase ? patternOf(cases) : cases.members;
  }

  private anchor(token: string): string {
    const isMultiline = this.scanner.flags.includes('m');
    const isUnix = this.scanner.flags.includes('d');
    if (token === '\\A' || (token === '^' && !isMultiline)) return '^';
    if (token === '\\z') return '$';
    if (token === '^') return isUnix ? raw`(?<![^\n])(?!$)` : `(?<![^${BREAK}])${NOT_WITHIN_CRLF}(?!$)`;
    if (token === '$' && isMultiline) return isUnix ? raw`(?![^\n])` : `(?![^${BREAK}])${NOT_WITHIN_CRLF}`;
    if (token === '$' || token === '\\Z') {
      return isUnix ? raw`(?=\n?$)` : raw`(?=(?:\r\n|[${BREAK}])?$)${NOT_WITHIN_CRLF}`;
    }
    const word = boundaryClass(this.scanner);
    const boundary = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
    return token === '\\b' ? boundary : `(?!${boundary})`;
  }

  private referencedGroup(): number | undefined {
    const { scanner } = this;
    const name = scanner.take(/^\\k<(\w+)>/)?.[1];
    if (name) return this.names.get(name) ?? scanner.fail(`refers to <${name}>, which is not an earlier group`);
    const first = scanner.take(/^\\([1-9])/)?.[1];
    if (!first) return undefined;
    let group = Number(first);
    // Further digits count only while they name a group that has been opened.
    while (group * 10 <= this.groupCount) {
      const digit = scanner.take(new RegExp(`^[0-${Math.min(9, this.groupCount - group * 10)}]`));
      if (!digit) break;
      group = group * 10 + Number(digit[0]);
    }
    return group;
  }

  private backReference(): Piece | undefined {
    const group = this.referencedGroup();
    if (group === undefined) return undefined;
    if (this.isLookingBehind) this.scanner.refuse('a back reference inside a lookbehind');
    if (group > this.groupCount) this.scanner.refuse(`a reference to group ${group} before that group`);
    this.hasCaselessReference ||= this.scanner.ignoreCase;
    this.hasExactCase ||= !this.scanner.ignoreCase;
    const reference = `\\k<g${group}>`;
    const isSolid = this.solidGroups.has(group);
    // An unset group fails in Java, but is empty in JavaScript. Only an empty one matches at the end of the text.
    const isSet = isSolid && this.optionalGroups.has(group) ? `(?=${ANY}*$(?!${reference}))` : '';
    return { source: `(?:${reference}${isSet})`, canBeEmpty: !isSolid };
  }

  private group(): Piece {
    const { scanner, isLookingBehind } = this;
    const { flags } = scanner;
    const scopedFlags = scanner.next(/^\?([idmsuxU]*)(?:-([idmsuxU]*))?:/);
    if (scopedFlags) this.setFlags(scopedFlags);
    const kind = scopedFlags ? ':' : scanner.take(/^\?(<?[=!]|>)/)?.[1];
    const group = kind ? 0 : this.openCapture();
    const isLookaround = kind !== undefined && /[=!]/.test(kind);
    if (isLookaround) this.isLookingBehind = kind.startsWith('<');
    const branches = this.branches();
    if (!scanner.next(/^\)/)) scanner.fail('has a "(" that is never closed', 'Write \\( for a parenthesis.');
    scanner.flags = flags;
    this.isLookingBehind = isLookingBehind;

    const body = branches.map((branch) => branch.source).join('|');
    const canBeEmpty = branches.some((branch) => branch.canBeEmpty);
    if (isLookaround) return assertion(`(?${kind}${body})`);
    if (kind) return { source: kind === '>' ? this.atomic(body) : `(?:${body})`, canBeEmpty };
    if (!canBeEmpty) this.solidGroups.add(group);
    return { source: `(?<g${group}>${body})`, canBeEmpty };
  }

  private openCapture(): number {
    const name = this.scanner.take(/^\?<([a-zA-Z][a-zA-Z\d]*)>/)?.[1];
    const unknown = name ? null : this.scanner.take(/^\?(<[^>]*>?|.?)/s);
    if (unknown) {
      const hint = "A group's name is a letter, then letters and digits. The inline flags are i, d, m, s, u, x and U.";
      this.scanner.fail(`has the unknown kind of group "(${unknown[0]}"`, hint);
    }
    if (name && this.names.has(name)) this.scanner.fail(`names two groups <${name}>`);
    this.groupCount++;
    if (name) this.names.set(name, this.groupCount);
    return this.groupCount;
  }
}

/** A Java pattern as a JavaScript one that means the same. */
export function translate(pattern: string): Translation {
  return new Translator(pattern).translate();
}
