// Measures of plain vectors. Where there are too few values they give NaN, as Solr's do.
import { statistics } from '../libraries.js';

export type Vector = readonly number[];

/** An element that is known to be there. */
export const at = (vector: Vector, index: number): number => vector[index] as number;

export const zip = (a: Vector, b: Vector, combine: (x: number, y: number) => number): number[] =>
  a.map((x, index) => combine(x, at(b, index)));

export const generate = <T>(length: number, item: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => item(index));

export const ascending = (vector: Vector): number[] => vector.toSorted((a, b) => a - b);

export const sum = (vector: Vector): number => vector.reduce((total, x) => total + x, 0);

export const product = (vector: Vector): number => vector.reduce((total, x) => total * x, 1);

export const dot = (a: Vector, b: Vector): number => sum(zip(a, b, (x, y) => x * y));

export const least = (vector: Vector): number =>
  vector.length > 0 ? vector.reduce((a, b) => Math.min(a, b)) : Number.NaN;

export const most = (vector: Vector): number =>
  vector.length > 0 ? vector.reduce((a, b) => Math.max(a, b)) : Number.NaN;

export function mean(vector: Vector): number {
  // The second pass takes out the rounding of the first, so that equal values have no spread.
  const estimate = sum(vector) / vector.length;
  return estimate + sum(vector.map((x) => x - estimate)) / vector.length;
}

export function deviations(vector: Vector): number[] {
  const middle = mean(vector);
  return vector.map((x) => x - middle);
}

/** Of a sample. */
export function variance(vector: Vector): number {
  if (vector.length < 2) return vector.length === 1 ? 0 : Number.NaN;
  return statistics().sampleVariance(deviations(vector));
}

export const standardDeviation = (vector: Vector): number => Math.sqrt(variance(vector));

/** From 1. Equal values share the mean of their ranks. */
export function ranks(vector: Vector): number[] {
  const sorted = ascending(vector);
  const first = new Map(sorted.map((value, index) => [value, index] as const).reverse());
  const last = new Map(sorted.map((value, index) => [value, index]));
  return vector.map((value) => ((first.get(value) ?? 0) + (last.get(value) ?? 0)) / 2 + 1);
}

/** How often each value occurs, least value first. */
export function frequencies(vector: Vector): Map<number, number> {
  const counts = new Map<number, number>();
  for (const value of ascending(vector)) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

export function runningSums(vector: Vector): number[] {
  let total = 0;
  return vector.map((x) => {
    total += x;
    return total;
  });
}

/** The position at which a number from 0 to 1 falls, if each position takes a share equal to its weight. */
export function pickWeighted(weights: Vector, chance: number): number {
  const totals = runningSums(weights);
  const target = chance * (totals.at(-1) ?? 0);
  return Math.max(
    0,
    totals.findIndex((total) => total > target),
  );
}
