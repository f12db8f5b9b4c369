// Cumulative probabilities from Cephes, which throws at the edges where the answer is plainly 0 or 1.
import { specialFunctions } from '../libraries.js';

/** Beyond this many standard deviations, a double cannot hold the tail. */
const NORMAL_REACH = 37.5;

export function normalBelow(z: number): number {
  if (Number.isNaN(z)) return z;
  return Math.abs(z) > NORMAL_REACH ? Number(z > 0) : specialFunctions().ndtr(z);
}

/** The regularized incomplete beta function. */
export function betaBelow(x: number, a: number, b: number): number {
  if (x <= 0 || x >= 1) return Number(x >= 1);
  if (!(a > 0 && b > 0) || Number.isNaN(x)) return Number.NaN;
  // Asked directly, Cephes stops just short of 1.
  const { incbet } = specialFunctions();
  return x > (a + 1) / (a + b + 2) ? 1 - incbet(b, a, 1 - x) : incbet(a, b, x);
}

function gammaUnderflows(x: number, shape: number): boolean {
  return x <= 0 || !(shape * Math.log(x) - x - specialFunctions().lgam(shape) > -708);
}

/** The regularized lower incomplete gamma function. */
export function gammaBelow(x: number, shape: number): number {
  return gammaUnderflows(x, shape) ? Number(x > shape) : specialFunctions().igam(shape, x);
}

export function gammaAbove(x: number, shape: number): number {
  return gammaUnderflows(x, shape) ? Number(x < shape) : specialFunctions().igamc(shape, x);
}

/** Student's distribution, for a `t` that is not negative. */
export function studentBelow(t: number, freedom: number): number {
  return 1 - betaBelow(freedom / (freedom + t * t), freedom / 2, 0.5) / 2;
}

export const logFactorial = (n: number): number => specialFunctions().lgam(n + 1);
