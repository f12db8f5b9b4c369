import { memoize } from '../core/memoize.js';
import { type Locale, ROOT } from './locale.js';

export interface Affixes {
  readonly prefix: string;
  readonly suffix: string;
}

export interface NumberSymbols {
  readonly decimalSeparator: string;
  readonly groupingSeparator: string;
  readonly minusSign: string;
}

const EURO_REGIONS = 'AD AT BE CY DE EE ES FI FR GR HR IE IT LT LU LV MC ME MT NL PT SI SK SM VA'.split(' ');
/** A currency's code starts with that of its country. */
const CURRENCIES = `AED ALL AMD ARS AUD AZN BAM BDT BGN BHD BOB BRL BYN CAD CHF CLP CNY COP CRC CZK DKK DOP DZD EGP GBP
  GEL GHS GTQ HKD HNL HUF IDR ILS INR IQD IRR ISK JOD JPY KES KRW KWD KZT LBP LKR MAD MDL MKD MXN MYR NGN NIO NOK NPR NZD
  OMR PAB PEN PHP PKR PLN PYG QAR RON RSD RUB SAR SEK SGD THB TND TRY TWD UAH USD UYU UZS VES VND ZAR`.split(/\s+/);
const BORROWED: Readonly<Record<string, string>> = { EC: 'USD', PR: 'USD', LI: 'CHF' };
const NO_CURRENCY = 'XXX';

function currencyCodeOf({ region }: Locale): string {
  if (region === undefined) return NO_CURRENCY;
  if (EURO_REGIONS.includes(region)) return 'EUR';
  return BORROWED[region] ?? CURRENCIES.find((code) => code.startsWith(region)) ?? NO_CURRENCY;
}

/** How a locale writes numbers of one style, found by having `Intl` write one. */
export function readLayout(locale: Locale, style: 'decimal' | 'currency' | 'percent') {
  const currency = currencyCodeOf(locale);
  const options = { style, currency, numberingSystem: 'latn' };
  const { minimumFractionDigits = 0, maximumFractionDigits = 0 } = new Intl.NumberFormat(
    locale.tag,
    options,
  ).resolvedOptions();
  const format = new Intl.NumberFormat(locale.tag, { ...options, minimumFractionDigits: 2 });
  const partsOf = (value: number): Intl.NumberFormatPart[] =>
    format.formatToParts(value).map((part) => {
      if (part.type !== 'currency' || currency !== NO_CURRENCY) return part;
      return { type: 'currency', value: locale === ROOT ? '¤\u00a0' : '¤' };
    });
  const affixesOf = (parts: Intl.NumberFormatPart[]): Affixes => {
    const text = (some: Intl.NumberFormatPart[]): string => some.map(({ value }) => value).join('');
    const placeOf = (type: string): number => parts.findIndex((part) => part.type === type);
    return { prefix: text(parts.slice(0, placeOf('integer'))), suffix: text(parts.slice(placeOf('fraction') + 1)) };
  };
  const negative = partsOf(-1234567.5);
  const symbol = (type: string): string => negative.find((part) => part.type === type)?.value ?? '';
  return {
    positive: affixesOf(partsOf(1234567.5)),
    negative: affixesOf(negative),
    decimalSeparator: symbol('decimal'),
    // Newer locale data has a plain apostrophe where Java has a curly one.
    groupingSeparator: symbol('group').replace("'", '’'),
    minusSign: symbol('minusSign'),
    currencySymbol: symbol('currency').trim(),
    minimumFractionDigits,
    maximumFractionDigits,
  };
}

export const symbolsOf: (locale: Locale) => NumberSymbols = memoize(100, (locale: Locale) => {
  const { decimalSeparator, groupingSeparator, minusSign } = readLayout(locale, 'decimal');
  return { decimalSeparator, groupingSeparator, minusSign };
});

export const currencyOf = memoize(100, (locale: Locale) => ({
  code: currencyCodeOf(locale),
  symbol: readLayout(locale, 'currency').currencySymbol,
}));
