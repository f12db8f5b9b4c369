import type { Row } from '../../core/value.js';
import { runPass } from '../import/pass.js';
import type { Run } from '../import/run.js';
import type { TopEntity } from '../import/top-entity.js';
import { KeySpool } from './key-spool.js';
import { rereadKeys } from './reread.js';

/** Spools the keys that earlier runs rejected, skipped or left incomplete, unless this run has listed them. */
export async function suspectEarlierFailures(run: Run, entity: TopEntity, keys: KeySpool): Promise<void> {
  for await (const retries of run.state.retries.pending([entity.id])) {
    const due = retries.filter(({ key }) => !entity.listedKeys.has(key));
    keys.add(due.map(({ key, keyRow }) => ({ key, probe: keyRow, mustBeChecked: true })));
  }
}

/** An entity that lists changes will not give a failed row again, so the row is asked for or played back. */
export async function retryEarlierFailures(run: Run, entity: TopEntity): Promise<void> {
  const { reader } = entity.plan;
  const keys = new KeySpool(run.scratch);
  await suspectEarlierFailures(run, entity, keys);
  if (reader.rowsWithKeys || keys.size === 0) return rereadKeys(run, entity, keys, () => false);
  async function* playBack(): AsyncIterable<{ groups: [{ parent: number; rows: Row[] }] }> {
    for (const page of keys.pages()) {
      const rows = page.flatMap(({ probe }) => (probe && reader.refresh ? reader.refresh(probe) : probe) ?? []);
      yield { groups: [{ parent: 0, rows }] };
    }
  }
  await runPass(run, entity, { skipsUnchanged: true }, (build) => build([entity.scope], playBack()));
}
