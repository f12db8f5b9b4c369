// Java's equals, hashCode, compareTo and toString, for any value that a script holds.
import { WholeDouble } from '../../core/value.js';
import { printValue } from '../../java/print.js';

interface JavaObject {
  equals?(other: unknown): boolean;
  hashCode?(): number;
  compareTo?(other: unknown): number;
}

export type Compare = (a: unknown, b: unknown) => number;
/** A function, or an object with Java's `compare`. None means the natural order. */
export type Comparator = Compare | { compare: Compare } | null | undefined;

const isObject = (value: unknown): value is JavaObject => typeof value === 'object' && value !== null;

export function equal(a: unknown, b: unknown): boolean {
  return a === b || (isObject(a) && typeof a.equals === 'function' && a.equals(b));
}

export function hashOf(value: unknown): number {
  if (value == null) return 0;
  if (typeof value === 'boolean') return value ? 1231 : 1237;
  if (typeof value === 'number' && value === (value | 0)) return value;
  if (typeof value === 'bigint' || Number.isInteger(value)) {
    const bits = BigInt(value as number);
    return Number(BigInt.asIntN(32, bits ^ (bits >> 32n)));
  }
  if (isObject(value)) return typeof value.hashCode === 'function' ? value.hashCode() : 0;
  const text = String(value);
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

export function compareText(a: string, b: string): number {
  for (let i = 0; i < a.length && i < b.length; i++) if (a[i] !== b[i]) return a.charCodeAt(i) - b.charCodeAt(i);
  return a.length - b.length;
}

export function compareNaturally(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (isObject(a) && a.compareTo) return a.compareTo(b);
  return (a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0;
}

export function compareWith(comparator: Comparator): Compare {
  if (comparator == null) return compareNaturally;
  return typeof comparator === 'function' ? comparator : (a, b) => comparator.compare(a, b);
}

/** As `String.valueOf` prints it. */
export function print(value: unknown): string {
  return typeof value === 'number' || value instanceof WholeDouble ? printValue(value) : String(value);
}

/** Puts keys, given in the order that they were added, in the order that a map or set walks them. */
export type KeyOrder = (keys: unknown[]) => unknown[];

export const insertionOrder: KeyOrder = (keys) => keys;

export function sortedOrder(comparator?: Comparator): KeyOrder {
  return (keys) => keys.sort(compareWith(comparator));
}

/** The order of a `HashMap`'s buckets. It decides the order of values in a field that a script fills from one. */
export const hashOrder: KeyOrder = (keys) => {
  let buckets = 16;
  while (keys.length > buckets * 0.75) buckets *= 2;
  const bucketOf = (hash: number): number => (hash ^ (hash >>> 16)) & (buckets - 1);
  return keys
    .map((key) => ({ key, bucket: bucketOf(hashOf(key)) }))
    .sort((a, b) => a.bucket - b.bucket)
    .map(({ key }) => key);
};
