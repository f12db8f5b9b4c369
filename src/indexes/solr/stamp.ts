import { objectIn } from '../delivery/reply.js';
import type { StoredDocument } from '../search-index.js';
import { type Collection, INDEX_ORDER, termsQuery } from './collection.js';

/** Solr has no lasting identity for an index, so a few of its documents stand witness. */
interface Stamp {
  readonly count: number;
  /** Saves the next run from looking for nested documents. */
  readonly seemsFlat?: boolean;
  readonly witnesses: [id: string, version: string][];
}

const OLDEST_WITNESSES = 8;

export function versionOf(document: StoredDocument): bigint {
  const version = document._version_;
  return typeof version === 'bigint' || Number.isInteger(version) ? BigInt(version as number | bigint) : 0n;
}

async function versionsOf(collection: Collection, key: string, ids: readonly string[]): Promise<Map<string, bigint>> {
  if (ids.length === 0) return new Map();
  const { response } = await collection.select({
    ...termsQuery(key, ids),
    fl: `${key},_version_`,
    rows: ids.length * 4,
  });
  const oldestFirst = response.docs.toSorted((a, b) => Number(versionOf(a) - versionOf(b)));
  return new Map(oldestFirst.map((document) => [String(document[key]), versionOf(document)]));
}

/** `recentIds` were just written, so that an index restored from a backup has older versions of them. */
export async function takeStamp(
  collection: Collection,
  recentIds: readonly string[],
  seemsFlat: boolean,
): Promise<string> {
  const { key } = collection;
  const [{ response }, recent] = await Promise.all([
    collection.select({ fl: `${key ?? 'score'},_version_`, sort: INDEX_ORDER, rows: key ? OLDEST_WITNESSES : 0 }),
    key ? versionsOf(collection, key, recentIds) : [],
  ]);
  const oldest = response.docs.map((document) => [String(document[key ?? '']), versionOf(document)] as const);
  const witnesses = [...new Map([...oldest, ...recent])].map(([id, version]) => [id, String(version)]);
  return JSON.stringify({ count: response.numFound, seemsFlat, witnesses });
}

export function seemedFlat(text: string): boolean {
  return objectIn<Stamp>(text)?.seemsFlat === true;
}

export async function continuesFrom(collection: Collection, text: string): Promise<boolean> {
  const stamp = objectIn<Stamp>(text);
  if (!Array.isArray(stamp?.witnesses)) return false;
  if (stamp.count === 0) return true;
  if (!collection.key) return (await collection.count()) > 0;
  const ids = stamp.witnesses.map(([id]) => id);
  const now = await versionsOf(collection, collection.key, ids);
  const changes = stamp.witnesses.flatMap(([id, then]) => (now.has(id) ? [(now.get(id) ?? 0n) - BigInt(then)] : []));
  if (changes.length === 0 || changes.some((change) => change < 0n)) return false;
  // All of them written anew, into a far smaller index: it was emptied, and only partly filled again.
  return changes.includes(0n) || (await collection.count()) * 2 >= stamp.count;
}
