import type { Decimal } from 'decimal.js';
import { define, type Family, type Run } from '../function-spec.js';
import { decimals } from '../libraries.js';
import { demand, eachValue, isListLike, type Operand, toList, toNumber, toWhole } from '../operands.js';

/** The digits that Solr keeps of a quotient. */
const QUOTIENT_DIGITS = 16;
const LONGEST_INTEGER = 2 ** 63;

let Exact: Decimal.Constructor | undefined;

/** Sums and products are decimal, so that 0.1 and 0.2 make 0.3. */
export function toDecimal(operand: Operand): Decimal {
  const number = toNumber(operand);
  Exact ??= decimals().Decimal.clone({ precision: 100 });
  const hasMoreDigits = number !== 0 && (typeof operand === 'string' || typeof operand === 'bigint');
  return new Exact(hasMoreDigits ? String(operand).trim() : number);
}

/** A double, unless that would change a 64-bit integer. */
function fromDecimal(value: Decimal): number | bigint {
  const number = value.toNumber() + 0;
  const isLong = Math.abs(number) > Number.MAX_SAFE_INTEGER && Math.abs(number) <= LONGEST_INTEGER && value.isInteger();
  return isLong ? BigInt(value.toFixed()) : number;
}

type Operation = 'plus' | 'minus' | 'times';

const ON_INTEGERS: Readonly<Record<Operation, (a: number, b: number) => number>> = {
  plus: (a, b) => a + b,
  minus: (a, b) => a - b,
  times: (a, b) => a * b,
};

/** Small integers need no decimal arithmetic. NaN says that these are not all such. */
function foldIntegers(operands: readonly Operand[], operation: Operation): number {
  const small = (value: unknown): number => (Number.isSafeInteger(value) ? (value as number) : Number.NaN);
  const combine = ON_INTEGERS[operation];
  return operands.map((operand) => small(operand?.valueOf())).reduce((a, b) => small(combine(a, b))) + 0;
}

/** An empty list has no value. */
function flattened(operand: Operand): Operand[] {
  if (!isListLike(operand)) return [operand];
  return toList(operand).length > 0 ? toList(operand).flatMap(flattened) : [null];
}

function fold(operation: Operation): Run {
  return (...operands) => {
    const whole = foldIntegers(operands, operation);
    if (!Number.isNaN(whole)) return whole;
    const values = operands.flatMap(flattened);
    const terms = values.filter((value) => value !== null).map(toDecimal);
    if (terms.length < values.length) return null;
    return fromDecimal(terms.reduce((result, term) => result[operation](term)));
  };
}

function divisor(operand: Operand): Decimal {
  const value = toDecimal(operand);
  demand(!value.isZero(), 'a divisor that is not zero');
  return value;
}

function divide(a: Operand, b: Operand): Operand {
  const quotient = toDecimal(a).dividedBy(divisor(b));
  const rounding = decimals().Decimal.ROUND_HALF_EVEN;
  return fromDecimal(quotient.isInteger() ? quotient : quotient.toSignificantDigits(QUOTIENT_DIGITS, rounding));
}

/** Rounds halves away from zero, by the digits that the number prints as. */
export function roundTo(value: Operand, places: number): number {
  const unit = toDecimal(10).pow(-Math.max(-400, Math.min(places, 400)));
  return toDecimal(value).toNearest(unit, decimals().Decimal.ROUND_HALF_UP).toNumber();
}

export const arithmetic: Family = {
  add: define('a, …', 'The sum. A list counts as its values, and null makes it null.', fold('plus')),
  sub: define('a, b, …', 'The first less the others.', fold('minus')),
  mult: define('a, …', 'The product.', fold('times')),
  div: define('a, b', 'The quotient, to 16 digits. Null or a zero divisor is an error.', divide),
  mod: define('a, b', 'The remainder, with the sign of `a`.', (a, b) => fromDecimal(toDecimal(a).modulo(divisor(b)))),
  precision: define('x, places', 'Rounds to decimal places.', (x, places) =>
    eachValue(x, (value) => roundTo(value, toWhole(places))),
  ),
};
