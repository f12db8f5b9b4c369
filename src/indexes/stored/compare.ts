import type { StoredValue } from '../search-index.js';

const isNumeric = (value: StoredValue): value is number | bigint =>
  typeof value === 'number' || typeof value === 'bigint';

/** Lucene's order: numbers by size, and text by its UTF-8 bytes. */
export function compareStored(a: StoredValue, b: StoredValue): number {
  if (isNumeric(a) && isNumeric(b)) return a < b ? -1 : a > b ? 1 : 0;
  return a === b ? 0 : Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
}
