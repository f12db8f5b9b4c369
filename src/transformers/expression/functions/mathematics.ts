import { integerValue } from '../../../core/value.js';
import { define, type Family, type FunctionSpec } from '../function-spec.js';
import { demand, eachValue, isListLike, type Operand, toNumber, toVectorPair, toWhole } from '../operands.js';
import { toDecimal } from './arithmetic.js';
import { zip } from './numbers.js';

const LARGEST_LONG = 2n ** 63n - 1n;

/** A function of one number, which also takes a list or null. `onLong` keeps a 64-bit integer exact. */
function unary(summary: string, compute: (x: number) => number, onLong?: (x: bigint) => bigint): FunctionSpec {
  const one = (value: Operand) => (onLong && typeof value === 'bigint' ? onLong(value) : compute(toNumber(value)));
  return define('x', summary, (x) => eachValue(x, one));
}

const same = (x: bigint): bigint => x;

function power(base: Operand, exponent: Operand): Operand {
  if (isListLike(base) && isListLike(exponent)) return zip(...toVectorPair(base, exponent), (a, b) => a ** b);
  return eachValue(base, (a) => eachValue(exponent, (b) => toNumber(a) ** toNumber(b)));
}

function factorial(x: number): number {
  demand(x > -1, 'a number that is not negative');
  let product = 1;
  for (let factor = 2; factor <= x && Number.isFinite(product); factor++) product *= factor;
  return product;
}

function binomialCoefficient(n: number, k: number): number | bigint {
  demand(n >= 0 && k <= n, 'an n that is at least 0, and at least k');
  let result = 1n;
  for (let taken = 1; taken <= Math.min(k, n - k); taken++) {
    result = (result * (BigInt(n) - BigInt(taken - 1))) / BigInt(taken);
    demand(result <= LARGEST_LONG, 'a result that fits 64 bits');
  }
  return integerValue(result);
}

function round(value: Operand): Operand {
  if (typeof value === 'bigint') return value;
  return integerValue(BigInt(Math.round(toNumber(value))));
}

const truncate = (value: Operand): Operand => integerValue(BigInt(toDecimal(value).truncated().toFixed()));

export const mathematics: Family = {
  abs: unary('The absolute value.', Math.abs, (x) => (x < 0n ? -x : x)),
  ceil: unary('Rounds up.', Math.ceil, same),
  floor: unary('Rounds down.', Math.floor, same),
  round: define('x', 'The nearest integer; halves go up.', (x) => eachValue(x, round), { exact: true }),
  long: define('x', 'An integer, without the fraction.', (x) => eachValue(x, truncate), { exact: true }),
  double: unary('A floating-point number.', (x) => x),
  pow: define('base, exponent', 'The power. Either may be a list.', power),
  sqrt: unary('The square root.', Math.sqrt),
  cbrt: unary('The cube root.', Math.cbrt),
  recip: unary('One divided by it.', (x) => 1 / x),
  log: unary('The natural logarithm.', Math.log),
  log10: unary('The logarithm to base 10.', Math.log10),
  sin: unary('The sine.', Math.sin),
  cos: unary('The cosine.', Math.cos),
  tan: unary('The tangent.', Math.tan),
  asin: unary('The arc sine.', Math.asin),
  acos: unary('The arc cosine.', Math.acos),
  atan: unary('The arc tangent.', Math.atan),
  sinh: { ...unary('The hyperbolic sine.', Math.sinh), aliases: ['hsin'] },
  cosh: unary('The hyperbolic cosine.', Math.cosh),
  tanh: unary('The hyperbolic tangent.', Math.tanh),
  factorial: unary('The factorial.', factorial),
  binomialCoefficient: define(
    'n, k',
    'The ways to choose `k` of `n`.',
    (n, k) => binomialCoefficient(toWhole(n), toWhole(k)),
    { exact: true },
  ),
};
