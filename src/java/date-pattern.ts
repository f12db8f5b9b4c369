import { memoize } from '../core/memoize.js';
import { compileFormat } from './dates/format.js';
import { dateNamesOf } from './dates/names.js';
import { compileParse, type ParsedDate } from './dates/parse.js';
import { tokenize } from './dates/tokens.js';
import { type Locale, toLocale } from './locale.js';
import { findZone, localZone, type Zone } from './zone.js';

interface DatePatternOptions {
  /** English unless given. */
  readonly locale?: Locale | string;
  /** That of this process unless given. */
  readonly zone?: Zone | string;
  /** Whether month 13 and its like roll over. True unless given, as in Java. */
  readonly lenient?: boolean;
}

/** A `java.text.SimpleDateFormat`, on the Gregorian calendar throughout. */
export interface DatePattern {
  /** One letter for each of its fields, in order. */
  readonly letters: string;
  /** Reads a date from the start of the text, and ignores what follows it. */
  parse(text: string): Date | undefined;
  /** Like `parse`, and says how well the text fitted. */
  read(text: string): ParsedDate | undefined;
  format(epochMs: number): string;
}

const patternsOfZone = memoize(50, (zone: Zone) =>
  memoize(200, (key: string): DatePattern => {
    const [pattern, tag, lenient] = JSON.parse(key) as [string, string, boolean];
    const tokens = tokenize(pattern);
    const names = dateNamesOf(tag);
    const read = compileParse(tokens, { names, zone, lenient });
    return {
      letters: tokens.map((token) => (typeof token === 'string' ? '' : token.letter)).join(''),
      parse: (text) => read(text)?.date,
      read,
      format: compileFormat(tokens, names, zone),
    };
  }),
);

/** Throws a `ConfigError` for a malformed pattern or an unknown locale or zone. */
export function compileDatePattern(pattern: string, options: DatePatternOptions = {}): DatePattern {
  const { locale, zone = localZone(), lenient = true } = options;
  const patterns = patternsOfZone(typeof zone === 'string' ? findZone(zone) : zone);
  return patterns(JSON.stringify([pattern, toLocale(locale).tag, lenient]));
}
