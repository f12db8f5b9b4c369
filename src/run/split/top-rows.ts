import { FatalError } from '../../core/errors.js';
import type { Row } from '../../core/value.js';
import { type Fetched, fetchedFrom } from '../../documents/fetch.js';
import type { KeyShare } from '../../entities/processor.js';
import type { TopEntity } from '../import/top-entity.js';

/** A top entity's rows in each of some shares of its keys. */
export function rowsInShares({ plan, scope }: TopEntity, shares: Iterable<KeyShare>): AsyncIterable<Fetched> {
  return fetchedFrom(async function* () {
    for (const share of shares) {
      const rows = await plan.reader.splitter?.rowsIn(scope, share);
      if (!rows)
        throw new FatalError(`The database does not accept the query with a range of "${share.column}" added.`);
      yield* rows;
    }
  });
}

export async function* rowsWhere(all: AsyncIterable<Fetched>, isWanted: (row: Row) => boolean): AsyncIterable<Fetched> {
  for await (const fetched of all)
    yield { ...fetched, groups: fetched.groups.map((group) => ({ ...group, rows: group.rows.filter(isWanted) })) };
}

export const allRows = ({ plan, scope }: TopEntity): AsyncIterable<Fetched> =>
  fetchedFrom(() => plan.reader.rows(scope));
