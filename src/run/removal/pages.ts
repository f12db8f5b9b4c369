import type { Database } from 'better-sqlite3';

const PAGE = 2000;

/** The rows of a scratch table, in pages between which the table may be used. */
export function* pagesOf<Entry>(scratch: Database, table: string, condition = 'true'): Iterable<Entry[]> {
  const select = scratch.prepare(
    `select rowid as position, * from ${table} not indexed where rowid > ? and ${condition} order by rowid limit ${PAGE}`,
  );
  for (let after = 0; ; ) {
    const page = select.all(after) as (Entry & { position: number })[];
    if (page.length === 0) return;
    after = page.at(-1)?.position ?? 0;
    yield page;
  }
}
