import type { Database, Statement } from 'better-sqlite3';
import type { Row } from '../../core/value.js';
import { decodeRow, encodeRow } from '../../core/value-codec.js';

export interface SpooledKey {
  readonly key: string;
  /** Tells apart entries of one key that must each be read. */
  readonly variant?: string;
  /** The row that `${dih.delta.…}`, or `parentDeltaQuery`, reads. */
  readonly row?: Row;
  /** The columns by which the entity's `query` can be narrowed to this key. */
  readonly probe?: Row;
  /** The id to delete if state knows nothing of the key. */
  readonly id?: string;
  /** The source itself said that it is gone, so the delete guard lets it go. */
  readonly isRequested?: boolean;
  /** Reading all of the entity's rows is better than not knowing whether the key is still there. */
  readonly mustBeChecked?: boolean;
}

type Statements = Readonly<Record<'insert' | 'merge' | 'find' | 'page', Statement>>;

type Entry = [
  position: number,
  key: string,
  row: string | null,
  probe: string | null,
  id: string | null,
  isRequested: number,
  mustBeChecked: number,
];

const PAGE = 2000;
let spools = 0;

/** Keys in the order in which they came, each once, on disk if they are many. */
export class KeySpool {
  size = 0;
  #statements: Statements | undefined;

  constructor(private readonly scratch: Database) {}

  #prepare(): Statements {
    const table = `spool_${++spools}`;
    this.scratch.exec(`create table ${table} (key text not null, variant text not null, row text, probe text, id text,
      is_requested integer, must_be_checked integer, unique (key, variant))`);
    return {
      insert: this.scratch.prepare(`insert or ignore into ${table} values (?, ?, ?, ?, ?, ?, ?)`),
      merge: this.scratch.prepare(`update ${table} set id = coalesce(id, ?), is_requested = max(is_requested, ?),
        must_be_checked = max(must_be_checked, ?) where key = ? and variant = ?`),
      find: this.scratch.prepare(`select 1 from ${table} where key = ?`),
      page: this.scratch
        .prepare(`select rowid, key, row, probe, id, is_requested, must_be_checked from ${table}
        where rowid > ? order by rowid limit ${PAGE}`)
        .raw(),
    };
  }

  add(entries: readonly SpooledKey[]): void {
    if (entries.length === 0) return;
    this.#statements ??= this.#prepare();
    const { insert, merge } = this.#statements;
    this.scratch.transaction(() => {
      for (const { key, variant = '', row, probe, id = null, isRequested = false, mustBeChecked = false } of entries) {
        const marks = [id, Number(isRequested), Number(mustBeChecked)];
        if (
          insert.run(key, variant, row ? encodeRow(row) : null, probe ? encodeRow(probe) : null, ...marks).changes > 0
        )
          this.size++;
        else merge.run(...marks, key, variant);
      }
    })();
  }

  clear(): void {
    this.size = 0;
    this.#statements = undefined;
  }

  has(key: string): boolean {
    return this.#statements?.find.get(key) !== undefined;
  }

  *pages(): Iterable<SpooledKey[]> {
    for (let after = 0; ; ) {
      const records = (this.#statements?.page.all(after) ?? []) as Entry[];
      if (records.length === 0) return;
      after = records.at(-1)?.[0] ?? 0;
      yield records.map(([, key, row, probe, id, isRequested, mustBeChecked]) => ({
        key,
        row: row === null ? undefined : decodeRow(row),
        probe: probe === null ? undefined : decodeRow(probe),
        id: id ?? undefined,
        isRequested: isRequested === 1,
        mustBeChecked: mustBeChecked === 1,
      }));
    }
  }
}
