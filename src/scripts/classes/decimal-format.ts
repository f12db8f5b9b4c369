import { findLocale } from '../../java/locale.js';
import { compileNumberPattern, type NumberFormat, type NumberStyle, numberFormatOf } from '../../java/number-format.js';
import { type NumberSymbols, symbolsOf } from '../../java/number-symbols.js';
import { JavaException, withArgumentErrors } from './exceptions.js';
import { decimalOf } from './format.js';
import { type Classes, exposed, javaClass } from './java-class.js';
import { type JavaLocale, tagOf } from './locale.js';

const setterOf = (name: string): string => `set${name.charAt(0).toUpperCase()}${name.slice(1)}`;

class DecimalFormatSymbols {
  readonly tag: string;
  symbols: NumberSymbols;

  constructor(locale?: JavaLocale) {
    this.tag = tagOf(locale);
    this.symbols = symbolsOf(findLocale(this.tag));
  }
}

for (const name of ['decimalSeparator', 'groupingSeparator']) {
  Reflect.set(DecimalFormatSymbols.prototype, setterOf(name), function (this: DecimalFormatSymbols, value: string) {
    this.symbols = { ...this.symbols, [name]: value };
  });
}

class DecimalFormat {
  constructor(
    public compiled: NumberFormat,
    private symbols: DecimalFormatSymbols,
  ) {}

  applyPattern(pattern: string): void {
    const { tag, symbols } = this.symbols;
    const { roundingMode } = this.compiled.settings;
    this.compiled = withArgumentErrors(() => compileNumberPattern(pattern, tag)).with({ ...symbols, roundingMode });
  }

  setDecimalFormatSymbols(symbols: DecimalFormatSymbols): void {
    this.symbols = symbols;
    this.compiled = this.compiled.with(symbols.symbols);
  }

  setMaximumFractionDigits(count: number): void {
    const minimumFractionDigits = Math.min(this.compiled.settings.minimumFractionDigits, count);
    this.compiled = this.compiled.with({ minimumFractionDigits, maximumFractionDigits: count });
  }

  format(value: unknown): string {
    const isNumber = typeof value === 'number' || typeof value === 'bigint';
    return this.compiled.format(isNumber ? value : decimalOf(value).doubleValue());
  }

  parse(text: unknown): number | bigint {
    const parsed = this.compiled.read(String(text));
    if (!parsed) throw new JavaException('java.text.ParseException', `Unparseable number: "${text}"`);
    return parsed.value;
  }
}

const SETTINGS = 'roundingMode groupingUsed groupingSize minimumIntegerDigits minimumFractionDigits parseIntegerOnly';
for (const name of SETTINGS.split(' ')) {
  Reflect.set(DecimalFormat.prototype, setterOf(name), function (this: DecimalFormat, value: unknown) {
    this.compiled = this.compiled.with({ [name]: value });
  });
}

const inStyle = (style: NumberStyle) => (locale?: JavaLocale) =>
  new DecimalFormat(numberFormatOf(style, tagOf(locale)), new DecimalFormatSymbols(locale));

function newDecimalFormat(pattern = '#,##0.###', symbols = new DecimalFormatSymbols()): DecimalFormat {
  const format = new DecimalFormat(numberFormatOf('number'), symbols);
  format.applyPattern(pattern);
  return format;
}

const decimalFormat = javaClass({
  create: newDecimalFormat,
  is: (value) => value instanceof DecimalFormat,
  statics: {
    getInstance: inStyle('number'),
    getNumberInstance: inStyle('number'),
    getIntegerInstance: inStyle('integer'),
    getCurrencyInstance: inStyle('currency'),
    getPercentInstance: inStyle('percent'),
  },
});

export const decimalFormatClasses: Classes = {
  'java.text.DecimalFormat': decimalFormat,
  'java.text.NumberFormat': decimalFormat,
  'java.text.DecimalFormatSymbols': exposed(DecimalFormatSymbols, {
    getInstance: (locale?: JavaLocale) => new DecimalFormatSymbols(locale),
  }),
};
