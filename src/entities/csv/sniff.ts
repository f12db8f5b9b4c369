import { HeadraceError } from '../../core/errors.js';
import { type CsvRecord, type Dialect, RecordSplitter } from './records.js';

/** What the config says of a file. Whatever it leaves out is worked out from the file's start. */
export interface CsvHints extends Partial<Dialect> {
  /** Whether the first record names the columns. True unless given. */
  readonly header?: boolean;
  /** How many columns the config names. */
  readonly width?: number;
  /** Whether to pass over a title above the header. True unless given. */
  readonly findsTitle?: boolean;
  /** Whether the config or the schema knows a column by this name. */
  isKnown?(name: string): boolean;
}

interface CsvLayout {
  readonly dialect: Dialect;
  /** How many records that are not blank come before the header. */
  readonly titleRecords: number;
}

interface Guess extends CsvLayout {
  readonly width: number;
  /** How many of the header's names are known. */
  readonly known: number;
  /** The share of records that have as many cells as the header. */
  readonly fit: number;
}

const SEPARATORS = [',', ';', '\t', '|'];
const MOST_TITLE_RECORDS = 20;
const NUMBER_OR_DATE = /^[-+(]?[$€£]?\d[\d\s.,:/TZ-]*[%)]?$/;

/** Old programs end a file with Ctrl-Z. */
const isEmpty = (cell: string): boolean => cell.trim() === '' || cell === '\x1a';
export const isBlank = ({ cells }: CsvRecord): boolean => cells.every(isEmpty);
/** How many cells there are, without the empty ones at the end. */
export const filledWidth = (cells: readonly string[]): number => cells.findLastIndex((cell) => !isEmpty(cell)) + 1;

export const spellSeparator = (separator: string): string => (separator === '\t' ? '\\t' : separator);

/** The position of the header. Only what is plainly no table may stand above it, lest a row be lost. */
function findHeader(records: readonly CsvRecord[], knownIn: (record: CsvRecord) => number): number {
  const [first] = records;
  if (!first) return 0;
  const widest = Math.max(...records.map(({ cells }) => filledWidth(cells)));
  let widestAbove = 0;
  for (const [index, record] of records.slice(0, MOST_TITLE_RECORDS + 1).entries()) {
    const [width, known] = [filledWidth(record.cells), knownIn(record)];
    if (index > 0 && width > 1) {
      const names = record.cells.slice(0, width).map((cell) => cell.trim());
      const above = records.slice(0, index);
      const isAfterGap = record.line > (above.at(-1)?.line ?? 0) + 1;
      const looksLikeNames = width === widest && !names.some((name) => NUMBER_OR_DATE.test(name));
      const isMuchWider = widestAbove === 1 || (widestAbove < width && (isAfterGap || widestAbove * 2 <= width));
      const knownAbove = Math.max(...above.map(knownIn));
      if (knownAbove === 0 && isMuchWider && (looksLikeNames || known > 0)) return index;
      if (known >= 2 && known * 2 > width && known > knownAbove && (knownAbove === 0 || widestAbove < width)) {
        return index;
      }
    }
    widestAbove = Math.max(widestAbove, width);
  }
  return 0;
}

function tryDialect(sample: string, isWhole: boolean, dialect: Dialect, hints: CsvHints): Guess {
  const { header = true, findsTitle = true, isKnown = () => false } = hints;
  const split = new RecordSplitter(dialect, '').push(sample, isWhole);
  const records = split.records.filter((record) => !isBlank(record)).slice(0, 200);
  const knownIn = ({ cells }: CsvRecord) =>
    header ? new Set(cells.map((cell) => cell.trim()).filter(isKnown)).size : 0;
  const titleRecords = header && findsTitle ? findHeader(records, knownIn) : 0;
  const table = records.slice(titleRecords);
  const cells = table[0]?.cells ?? [];
  const width = hints.width ?? filledWidth(cells);
  const fitting = table.filter((record) => record.cells.length >= width && filledWidth(record.cells) <= width);
  const fit = fitting.length / (table.length + (split.fault ? 1 : 0) || 1);
  return { dialect, titleRecords, fit, width: cells.length, known: table[0] ? knownIn(table[0]) : 0 };
}

/** Positive if `a` is the better reading. */
function compare(a: Guess, b: Guess): number {
  const hasColumns = (guess: Guess) => Number(guess.width > 1 && guess.fit > 0);
  return a.known - b.known || hasColumns(a) - hasColumns(b) || a.fit - b.fit || b.titleRecords - a.titleRecords;
}

/**
 * Works out the separator and the place of the header from the start of a file, which `isWhole` if there is no more.
 * Throws if two separators fit equally well, or if the one that is given plainly does not.
 */
export function sniffCsv(sample: string, isWhole: boolean, file: string, hints: CsvHints = {}): CsvLayout {
  const { escape: escapeMark, trims } = hints;
  const encapsulator = 'encapsulator' in hints ? hints.encapsulator : '"';
  const guess = (separator: string) =>
    tryDialect(sample, isWhole, { separator, encapsulator, escape: escapeMark, trims }, hints);
  const candidates = SEPARATORS.filter((one) => one !== encapsulator && one !== escapeMark);
  const [best = guess(','), second] = candidates.map(guess).sort((a, b) => compare(b, a));
  const spelt = spellSeparator(best.dialect.separator);
  if (hints.separator !== undefined) {
    const given = guess(hints.separator);
    const isOneColumn = given.width <= 1 && given.known === 0 && hints.width !== 1;
    if (!isOneColumn || best.width <= 1 || best.known === 0) return given;
    throw new HeadraceError(`The columns are separated by "${spelt}", not by "${spellSeparator(hints.separator)}".`, {
      at: { file },
      hint: `Set separator="${spelt}" on the entity, or leave it out.`,
    });
  }
  if (second && second.width > 1 && best.width > 1 && best.fit > 0 && compare(best, second) === 0) {
    const other = spellSeparator(second.dialect.separator);
    throw new HeadraceError(`The columns could be separated by "${spelt}" or by "${other}".`, {
      at: { file },
      hint: `Set separator="${spelt}" or separator="${other}" on the entity.`,
    });
  }
  // As typed by hand: "id, name". An explicit trim="false" keeps the spaces.
  const spaced = guess(`${best.dialect.separator} `);
  if (trims !== false && spaced.width > 1 && spaced.fit === 1 && (spaced.width === best.width || best.fit < 1)) {
    return { titleRecords: spaced.titleRecords, dialect: { ...best.dialect, trims: true, isSpaced: true } };
  }
  // With one column, a stray semicolon in a value must not make it the separator, nor hide a stray comma.
  return best.width > 1 || hints.width === 1 ? best : guess(candidates[0] ?? ',');
}
