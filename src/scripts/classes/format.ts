// String.format and DecimalFormat.
import { memoize } from '../../core/memoize.js';
import { compileDatePattern } from '../../java/date-pattern.js';
import { BigDecimal, type RoundingMode } from './big-decimal.js';
import { millisOf } from './date.js';
import { illegalArgument, JavaException } from './exceptions.js';
import { type Classes, exposed, javaClass } from './java-class.js';
import { JavaLocale, tagOf } from './locale.js';
import { print } from './objects.js';
import { spread } from './util.js';

interface Separators {
  group: string;
  decimal: string;
}

const separatorsOf = memoize(100, (tag: string): Separators => {
  const parts = new Intl.NumberFormat(tag).formatToParts(1234567.5);
  const part = (wanted: string): string => parts.find(({ type }) => type === wanted)?.value ?? '';
  return { group: part('group'), decimal: part('decimal') };
});

function grouped(digits: string, size: number, separator: string): string {
  return size > 0 ? digits.replace(new RegExp(`\\B(?=(\\d{${size}})+$)`, 'g'), separator) : digits;
}

function decimalOf(value: unknown): BigDecimal {
  if (typeof value === 'number' || typeof value === 'bigint' || value instanceof BigDecimal)
    return BigDecimal.of(value);
  throw illegalArgument(`${typeof value === 'string' ? `The text "${value}"` : value} cannot be formatted as a number`);
}

function scientific(size: BigDecimal, places: number): string {
  const rounded = size.round({ digits: places + 1, mode: 'HALF_UP' });
  const exponent = rounded.signum() === 0 ? 0 : rounded.precision() - 1 - rounded.scale();
  const digits = rounded.movePointLeft(exponent).setScale(places).toPlainString();
  return `${digits}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function formatNumber(value: unknown, kind: string, flags: string, width: number, places: number, tag: string): string {
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  const number = decimalOf(value);
  if ('dxo'.includes(kind) && number.scale() > 0) throw illegalArgument(`%${kind} cannot print ${value}`);
  if (kind === 'x' || kind === 'o') {
    const whole = BigInt(number.longValue());
    const bits = BigInt.asUintN(whole === BigInt.asIntN(32, whole) ? 32 : 64, whole);
    return (whole < 0n ? bits : whole).toString(kind === 'x' ? 16 : 8).padStart(flags.includes('0') ? width : 0, '0');
  }
  const { group, decimal } = separatorsOf(tag);
  const size = number.abs();
  const plain =
    kind === 'e' ? scientific(size, places) : size.setScale(kind === 'd' ? 0 : places, 'HALF_UP').toPlainString();
  const [whole = '', ...fraction] = plain.split('.');
  const digits = [grouped(whole, flags.includes(',') ? 3 : 0, group), ...fraction].join(decimal);
  const negative = flags.includes('(') ? '()' : '-';
  const [before = '', after = ''] = number.signum() < 0 ? negative : (/[+ ]/.exec(flags)?.[0] ?? '');
  return before + digits.padStart(flags.includes('0') ? width - before.length - after.length : 0, '0') + after;
}

const DATE_CONVERSIONS: Readonly<Record<string, string>> = {
  ...{ Y: 'yyyy', y: 'yy', m: 'MM', d: 'dd', e: 'd', j: 'DDD', B: 'MMMM', b: 'MMM', A: 'EEEE', a: 'EEE' },
  ...{ H: 'HH', k: 'H', I: 'hh', l: 'h', M: 'mm', S: 'ss', L: 'SSS', z: 'Z', Z: 'z' },
  ...{ F: 'yyyy-MM-dd', T: 'HH:mm:ss', R: 'HH:mm', D: 'MM/dd/yy' },
};

const SPECIFIER = /%(?:(\d+)\$)?([-+ 0,(<]*)(\d{1,6})?(?:\.(\d{1,4}))?([tT]?.?)/gs;

/** `String.format`, whose first argument may be a locale. */
export function formatText(...given: unknown[]): string {
  const tag = tagOf(given[0] instanceof JavaLocale ? (given.shift() as JavaLocale) : undefined);
  const [pattern, ...rest] = given;
  // Only a script's own array stands for the arguments: a Java list is one value.
  const values = rest[0] instanceof Array ? rest : spread(rest);
  let [next, index] = [0, 0];
  return String(pattern).replace(
    SPECIFIER,
    (specifier, position, flags: string, width = 0, precision, conversion: string) => {
      if (conversion === '%' || conversion === 'n') return conversion === 'n' ? '\n' : '%';
      if (!flags.includes('<')) index = position ? Number(position) - 1 : next++;
      if (index >= values.length) throw illegalArgument(`The format "${pattern}" has no value for ${specifier}`);
      const value = values[index];
      const kind = conversion.charAt(0).toLowerCase();
      const datePattern = kind === 't' ? DATE_CONVERSIONS[conversion.charAt(1)] : undefined;
      let text: string;
      if (kind === 'b') text = String(value != null && value !== false);
      else if (kind === 's' || value == null) text = print(value).slice(0, precision);
      else if (kind === 'c') text = typeof value === 'number' ? String.fromCodePoint(value) : String(value);
      else if (/[dfexo]/.test(kind))
        text = formatNumber(value, kind, flags, Number(width), Number(precision ?? 6), tag);
      else if (datePattern) text = compileDatePattern(datePattern, { locale: tag }).format(millisOf(value));
      else throw illegalArgument(`The format "${pattern}" has the unknown conversion ${specifier}`);
      if (!conversion.startsWith(kind)) text = text.toUpperCase();
      return flags.includes('-') ? text.padEnd(Number(width)) : text.padStart(Number(width));
    },
  );
}

class DecimalFormatSymbols {
  readonly separators: Separators;

  constructor(locale?: JavaLocale) {
    this.separators = { ...separatorsOf(tagOf(locale)) };
  }

  setDecimalSeparator(separator: string): void {
    this.separators.decimal = separator;
  }

  setGroupingSeparator(separator: string): void {
    this.separators.group = separator;
  }
}

const AFFIX = "((?:'[^']*'|[^#0,.;'])*)";
const DECIMAL_PATTERN = new RegExp(`^${AFFIX}([#0,]*)(?:\\.([#0]*))?${AFFIX}(?:;${AFFIX}[#0,.]*${AFFIX})?$`);
const unquoted = (affix: string): string => affix.replace(/'([^']*)'/g, (_all, text: string) => text || "'");

class DecimalFormat {
  #separators: Separators;
  #rounding: RoundingMode = 'HALF_EVEN';
  #positive: readonly string[] = [];
  #negative: readonly string[] = [];
  #powerOfTen = 0;
  #groupSize = 0;
  #isGrouped = true;
  #leastDigits = 0;
  #leastPlaces = 0;
  #mostPlaces = 0;

  constructor(pattern = '#,##0.###', symbols = new DecimalFormatSymbols()) {
    this.#separators = { ...symbols.separators };
    this.applyPattern(pattern);
  }

  applyPattern(pattern: string): void {
    const [matched, prefix = '', whole = '', fraction, suffix = '', ...negative] = DECIMAL_PATTERN.exec(pattern) ?? [];
    if (!matched) throw illegalArgument(`The number pattern "${pattern}" is malformed, or has an exponent`);
    this.#positive = [prefix, suffix].map(unquoted);
    this.#negative = (negative[0] === undefined ? [`-${prefix}`, suffix] : negative).map(unquoted);
    this.#powerOfTen = (prefix + suffix).replace(/'[^']*'/g, '').includes('%') ? 2 : 0;
    this.#groupSize = whole.includes(',') ? whole.length - whole.lastIndexOf(',') - 1 : 0;
    this.#leastPlaces = (fraction ?? '').lastIndexOf('0') + 1;
    this.#mostPlaces = fraction?.length ?? 0;
    // Java reads `#.##` as `#0.##`.
    const impliesDigit = whole !== '' && fraction !== undefined && this.#leastPlaces === 0;
    this.#leastDigits = Math.max(whole.split('0').length - 1, Number(impliesDigit));
  }

  setDecimalFormatSymbols(symbols: DecimalFormatSymbols): void {
    this.#separators = { ...symbols.separators };
  }

  setRoundingMode(mode: RoundingMode): void {
    this.#rounding = mode;
  }

  setGroupingUsed(isGrouped: boolean): void {
    this.#isGrouped = isGrouped;
  }

  setMinimumIntegerDigits(count: number): void {
    this.#leastDigits = count;
  }

  setMinimumFractionDigits(count: number): void {
    this.#leastPlaces = count;
    this.#mostPlaces = Math.max(this.#mostPlaces, count);
  }

  setMaximumFractionDigits(count: number): void {
    this.#mostPlaces = count;
    this.#leastPlaces = Math.min(this.#leastPlaces, count);
  }

  format(value: unknown): string {
    if (typeof value === 'number' && !Number.isFinite(value)) return String(value).replace('Infinity', '∞');
    const scaled =
      typeof value === 'number' ? value * 10 ** this.#powerOfTen : decimalOf(value).movePointRight(this.#powerOfTen);
    let number = decimalOf(scaled);
    // What prints as a tie is decided by the double's exact value: 0.15 is a little less than it looks.
    if (typeof scaled === 'number' && number.scale() > this.#mostPlaces && this.#rounding.startsWith('HALF')) {
      number = BigDecimal.exactly(scaled);
    }
    const plain = number.setScale(this.#mostPlaces, this.#rounding).abs().toPlainString();
    const [whole = '', fraction = ''] = plain.split('.');
    const places = fraction.replace(/0+$/, '').padEnd(this.#leastPlaces, '0');
    const digits = whole.replace(/^0/, '').padStart(Math.max(this.#leastDigits, places ? 0 : 1), '0');
    const { group, decimal } = this.#separators;
    const [prefix, suffix] = number.signum() < 0 ? this.#negative : this.#positive;
    return `${prefix}${grouped(digits, this.#isGrouped ? this.#groupSize : 0, group)}${places && decimal}${places}${suffix}`;
  }

  /** Reads a number from the start of the text, and ignores what follows it. */
  parse(text: string): number | bigint {
    const { group, decimal } = this.#separators;
    const isNegative = text.startsWith(this.#negative[0] ?? '') && this.#negative[0] !== this.#positive[0];
    const [prefix = ''] = isNegative ? this.#negative : this.#positive;
    const rest = text
      .slice(prefix.length)
      .replaceAll(group, '')
      .replace(/^(\d*)(.?)/, (_all, whole, mark) => (mark === decimal ? `${whole}.` : `${whole} `));
    const digits = text.startsWith(prefix) ? /^(?:\d+(?:\.\d*)?|\.\d+)/.exec(rest)?.[0] : undefined;
    if (!digits) throw new JavaException('java.text.ParseException', `Unparseable number: "${text}"`);
    const number = BigDecimal.of(isNegative ? `-${digits}` : digits).movePointLeft(this.#powerOfTen);
    return number.stripTrailingZeros().scale() > 0 ? number.doubleValue() : number.longValue();
  }
}

const inLocale = (pattern: string) => (locale?: JavaLocale) =>
  new DecimalFormat(pattern, new DecimalFormatSymbols(locale));
const instances = {
  getInstance: inLocale('#,##0.###'),
  getNumberInstance: inLocale('#,##0.###'),
  getIntegerInstance: inLocale('#,##0'),
  getPercentInstance: inLocale('#,##0%'),
};

export const formatClasses: Classes = {
  'java.text.DecimalFormat': exposed(DecimalFormat, instances),
  'java.text.NumberFormat': javaClass({ is: (value) => value instanceof DecimalFormat, statics: instances }),
  'java.text.DecimalFormatSymbols': exposed(DecimalFormatSymbols, {
    getInstance: (locale?: JavaLocale) => new DecimalFormatSymbols(locale),
  }),
};
