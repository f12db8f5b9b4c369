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
  return a > 0 && b > 0 && !Number.isNaN(x) ? specialFunctions().incbet(a, b, x) : Number.NaN;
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

/** The chance of a Student's t at least this far from 0, on either side. */
export function studentBeyond(t: number, freedom: number): number {
  return betaBelow(freedom / (freedom + t * t), freedom / 2, 0.5);
}

export const logFactorial = (n: number): number => specialFunctions().lgam(n + 1);
