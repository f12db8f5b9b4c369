// Integer, Long, Double, Boolean, BigInteger and Math. A script holds their values as plain numbers.
import { integerValue } from '../../core/value.js';
import { printDouble } from '../../java/print.js';
import { illegalArgument, JavaException } from './exceptions.js';
import { type Classes, classNamed, javaClass } from './java-class.js';
import { compareNaturally, hashOf } from './objects.js';

type Numeric = number | bigint;

function notANumber(text: unknown): JavaException {
  return new JavaException('java.lang.NumberFormatException', `For input string: "${text}"`);
}

function parseWhole(value: unknown, radix = 10, bits?: number): Numeric {
  const text = String(value);
  const [, sign, digits] = /^([+-]?)([0-9a-z]+)$/i.exec(text) ?? [];
  if (value == null || digits === undefined) throw notANumber(text);
  let whole = 0n;
  for (const character of digits) {
    const digit = Number.parseInt(character, radix);
    if (Number.isNaN(digit)) throw notANumber(text);
    whole = whole * BigInt(radix) + BigInt(digit);
  }
  if (sign === '-') whole = -whole;
  if (bits !== undefined && BigInt.asIntN(bits, whole) !== whole) throw notANumber(text);
  return integerValue(whole);
}

function parseDouble(value: unknown): number {
  const number = /^([+-]?(?:NaN|Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?))[dDfF]?$/.exec(
    String(value).trim(),
  )?.[1];
  if (number === undefined) throw notANumber(value);
  return Number(number);
}

const truncate = (value: Numeric): Numeric => (typeof value === 'bigint' ? value : Math.trunc(value) || 0);
const max = (a: Numeric, b: Numeric): Numeric => (a > b || Number.isNaN(a) ? a : b);
const min = (a: Numeric, b: Numeric): Numeric => (a < b || Number.isNaN(a) ? a : b);
const isInt = (value: unknown): boolean => typeof value === 'number' && value === (value | 0);
const isWhole = (value: unknown): boolean => typeof value === 'bigint' || Number.isInteger(value);
const isFraction = (value: unknown): boolean => typeof value === 'number' && !Number.isInteger(value);

function wholeClass(parserName: string, bits: number, is: (value: unknown) => boolean): object {
  const parse = (text: unknown, radix?: number) => parseWhole(text, radix, bits);
  const convert = (value: unknown, radix?: number) => parse(typeof value === 'number' ? truncate(value) : value, radix);
  const unsigned = (radix: number) => (value: Numeric) => BigInt.asUintN(bits, BigInt(truncate(value))).toString(radix);
  return javaClass({
    create: convert,
    is,
    statics: {
      [parserName]: parse,
      valueOf: convert,
      toString: (value: Numeric, radix?: number) => truncate(value).toString(radix),
      toHexString: unsigned(16),
      toOctalString: unsigned(8),
      toBinaryString: unsigned(2),
      compare: compareNaturally,
      max,
      min,
      MAX_VALUE: integerValue(2n ** BigInt(bits - 1) - 1n),
      MIN_VALUE: integerValue(-(2n ** BigInt(bits - 1))),
    },
  });
}

function fractionClass(parserName: string, largest: number, smallest: number): object {
  return javaClass({
    create: parseDouble,
    is: isFraction,
    statics: {
      [parserName]: parseDouble,
      valueOf: parseDouble,
      toString: (value: Numeric) => printDouble(Number(value)),
      isNaN: Number.isNaN,
      isFinite: Number.isFinite,
      isInfinite: (value: number) => Math.abs(value) === Infinity,
      compare: compareNaturally,
      max,
      min,
      MAX_VALUE: largest,
      MIN_VALUE: smallest,
      NaN: Number.NaN,
      POSITIVE_INFINITY: Infinity,
      NEGATIVE_INFINITY: -Infinity,
    },
  });
}

/** The functions of `Math` that must not lose the digits of a 64-bit integer. */
export const exactMath = {
  ...Object.fromEntries(
    (['floor', 'ceil', 'round', 'trunc'] as const).map((name) => {
      const native = Math[name];
      return [name, (value: Numeric) => (typeof value === 'bigint' ? value : native(value))];
    }),
  ),
  abs: (value: Numeric) => (typeof value === 'bigint' ? max(value, -value) : Math.abs(value)),
  max: (...values: Numeric[]) => (values.some(isLong) ? values.reduce(max) : Math.max(...(values as number[]))),
  min: (...values: Numeric[]) => (values.some(isLong) ? values.reduce(min) : Math.min(...(values as number[]))),
};

function isLong(value: unknown): boolean {
  return typeof value === 'bigint';
}

const math = {
  ...Object.fromEntries(Object.getOwnPropertyNames(Math).map((name) => [name, Reflect.get(Math, name)])),
  ...exactMath,
  signum: Math.sign,
  rint: (value: number) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value)),
  toRadians: (degrees: number) => degrees * (Math.PI / 180),
  toDegrees: (radians: number) => radians * (180 / Math.PI),
  floorDiv: (a: number, b: number) => Math.floor(a / b),
  floorMod: (a: number, b: number) => ((a % b) + b) % b,
};

const parseBoolean = (value: unknown): boolean => String(value).toLowerCase() === 'true';

/** `new BigInteger(1, digest)` is how Java turns a hash into hexadecimal. */
function newBigInteger(first: unknown, second?: number | Int8Array): Numeric {
  if (typeof second !== 'object') return parseWhole(first, second);
  return BigInt(first as number) * BigInt(`0x0${Buffer.from(second as unknown as Uint8Array).toString('hex')}`);
}

function newRandom(seed?: unknown): object {
  if (seed !== undefined) throw illegalArgument('A Random with a seed is not available');
  return {
    nextDouble: Math.random,
    nextFloat: Math.random,
    nextBoolean: () => Math.random() < 0.5,
    nextInt: (bound = 2 ** 32) => Math.floor(Math.random() * bound) | 0,
  };
}

/** Java's methods on the numbers and booleans of a row. */
export const numberMethods: Record<string, (this: Numeric, other: unknown) => unknown> = {
  intValue() {
    return typeof this === 'bigint' ? Number(BigInt.asIntN(32, this)) : truncate(this);
  },
  longValue() {
    return truncate(this);
  },
  doubleValue() {
    return Number(this);
  },
  floatValue() {
    return Number(this);
  },
  booleanValue() {
    return this;
  },
  equals(other) {
    return this === other;
  },
  compareTo(other) {
    return compareNaturally(this, other);
  },
  hashCode() {
    return hashOf(this);
  },
  getClass() {
    if (typeof this === 'boolean') return classNamed('java.lang.Boolean');
    return classNamed(`java.lang.${isInt(this) ? 'Integer' : isWhole(this) ? 'Long' : 'Double'}`);
  },
};

export const numberClasses: Classes = {
  'java.lang.Number': javaClass({ is: (value) => typeof value === 'number' || isLong(value) }),
  'java.lang.Byte': wholeClass('parseByte', 8, () => false),
  'java.lang.Short': wholeClass('parseShort', 16, () => false),
  'java.lang.Integer': wholeClass('parseInt', 32, isInt),
  'java.lang.Long': wholeClass('parseLong', 64, isWhole),
  'java.lang.Float': fractionClass('parseFloat', 3.4028235e38, 1.4e-45),
  'java.lang.Double': fractionClass('parseDouble', Number.MAX_VALUE, Number.MIN_VALUE),
  'java.lang.Math': javaClass({ statics: math }),
  'java.lang.Boolean': javaClass({
    create: parseBoolean,
    is: (value) => typeof value === 'boolean',
    statics: { parseBoolean, valueOf: parseBoolean, toString: String, TRUE: true, FALSE: false },
  }),
  'java.util.Random': javaClass({ create: newRandom }),
  'java.math.BigInteger': javaClass({ create: newBigInteger, is: isLong, statics: { valueOf: truncate } }),
};
