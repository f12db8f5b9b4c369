import { withContext } from '../../core/errors.js';
import type { Row } from '../../core/value.js';
import { fetchedFrom } from '../../documents/fetch.js';
import type { Frame } from '../../documents/frame.js';
import { DELTA } from '../../variables/scope.js';
import { runPass } from '../import/pass.js';
import type { Run } from '../import/run.js';
import type { TopEntity } from '../import/top-entity.js';
import { KeySpool, type SpooledKey } from './key-spool.js';

function byProbeColumns(entries: readonly SpooledKey[]): SpooledKey[][] {
  const groups = new Map<string, SpooledKey[]>();
  for (const entry of entries) {
    const columns = JSON.stringify([...(entry.probe?.keys() ?? [])]);
    const group = groups.get(columns) ?? [];
    group.push(entry);
    groups.set(columns, group);
  }
  return [...groups.values()];
}

/** A deleted key may be back, which matters if it has documents. An entity that only deletes is not read whole. */
async function worthAWholeRead({ claims }: Run, entity: TopEntity, entries: SpooledKey[]): Promise<SpooledKey[]> {
  const others = entries.filter(({ mustBeChecked }) => !mustBeChecked).map(({ key }) => key);
  const built =
    others.length > 0 && entity.plan.reader.delta?.changedKeys ? await claims.withKeys(entity.id, others) : [];
  return [...entries.filter(({ mustBeChecked }) => mustBeChecked), ...built].map(({ key }) => ({ key }));
}

/**
 * Builds what a full import would build for some keys, through the entity's own `query`: narrowed to them where
 * it can be, and otherwise read whole with the other rows passed over.
 */
export async function rereadKeys(
  run: Run,
  entity: TopEntity,
  keys: KeySpool,
  wasBuilt: (key: string) => boolean,
): Promise<void> {
  if (keys.size === 0) return;
  const { plan } = entity;
  // The empty key row tells joins that parents do not come in order.
  const scope = run.reading.rebuildScope.with(DELTA, new Map());
  const unreached = new KeySpool(run.scratch);
  await runPass(run, entity, { skipsUnchanged: true, wasBuilt }, async (build) => {
    for (const page of keys.pages()) {
      for (const group of byProbeColumns(page)) {
        const columns = [...(group[0]?.probe?.keys() ?? [])];
        const probes = group.map(({ probe }) => probe as Row);
        const narrowing = columns.length > 0 ? plan.reader.rowsWithKeys?.(scope, columns, probes) : undefined;
        const rows = await narrowing?.catch((error) => {
          throw withContext(`Entity "${plan.name}"`, error, plan.config.element.at);
        });
        if (rows)
          await build(
            [scope],
            fetchedFrom(() => rows),
          );
        // Columns that are not the key may narrow the query too far.
        const isCertain = rows !== undefined && columns.join() === plan.key.names.join();
        if (!isCertain) unreached.add(await worthAWholeRead(run, entity, group));
      }
    }
  });
  if (unreached.size === 0) return;
  const select = (frames: Frame[]): Frame[] =>
    frames.filter(({ origin }) => origin.key === undefined || unreached.has(origin.key));
  await runPass(run, entity, { skipsUnchanged: true, wasBuilt: () => true, select }, (build) => build([scope]));
}
