import { fetchedFrom, fetchedFromMany } from '../../documents/fetch.js';
import type { Frame } from '../../documents/frame.js';
import { DELTA } from '../../variables/scope.js';
import { Delivery } from '../import/delivery.js';
import { runPass } from '../import/pass.js';
import { readInFull } from '../import/read-in-full.js';
import type { Run } from '../import/run.js';
import type { TopEntity } from '../import/top-entity.js';
import { hasKeyQueries, KeyFinder } from './changed-keys.js';
import { keysDeletedByOthers, replayPartialUpdates } from './follow-ups.js';
import { KeySpool } from './key-spool.js';
import { rereadKeys } from './reread.js';
import { retryEarlierFailures, suspectEarlierFailures } from './retry.js';

/** Builds the changed keys through `deltaImportQuery`, and suspects those that no longer give all their documents. */
async function importChangedKeys(run: Run, entity: TopEntity, changed: KeySpool): Promise<void> {
  const { delta } = entity.plan.reader;
  const changedRows = delta?.changedRows?.bind(delta);
  if (!changedRows || changed.size === 0) return;
  await runPass(run, entity, { skipsUnchanged: true }, async (build) => {
    for (const page of changed.pages()) {
      const scopes = page.map(({ row = new Map() }) => entity.scope.with(DELTA, row));
      await build(
        scopes,
        fetchedFromMany(() => changedRows(scopes), scopes.length),
      );
    }
  });
  if (entity.listsChanges) return;
  for (const page of changed.pages()) {
    const claims = await run.claims.withKeys(
      entity.id,
      page.map(({ key }) => key),
    );
    const claimed = new Set(claims.map(({ key }) => key));
    const outdated = new Set(claims.flatMap(({ key, isCurrent }) => (isCurrent ? [] : [key])));
    const doubtful = page.filter(({ key, id }) => outdated.has(key) || (id !== undefined && !claimed.has(key)));
    if (run.feedback.hasRenamed)
      await run.claims.withdrawUnconfirmed(
        entity.id,
        doubtful.map(({ key }) => key),
      );
    entity.suspects.add(doubtful.map(({ key, probe, id }) => ({ key, probe, id, mustBeChecked: true })));
  }
}

/** Reads the keys of all top rows. Gives false if they cannot stand for the documents. */
async function listPresentKeys(run: Run, entity: TopEntity): Promise<boolean> {
  const { plan } = entity;
  if (!plan.config.isDocumentRoot || entity.hasChangedConfig) return false;
  const scope = run.reading.rebuildScope;
  const present = new KeySpool(run.scratch);
  let hasKeys = true;
  const select = (frames: Frame[]): Frame[] => {
    const giving = frames.filter(({ isDropped, draft }) => !isDropped || draft?.failure);
    hasKeys &&= giving.every(({ origin }) => origin.key !== undefined);
    present.add(giving.map(({ origin }) => ({ key: origin.key ?? '' })));
    return [];
  };
  const mayDropRows =
    plan.transformers.length > 0 || [...plan.config.element.attributes.values()].some((text) => text.includes('$skip'));
  const narrow = mayDropRows ? undefined : await plan.reader.columnsOnly?.(scope, plan.key.names);
  await runPass(run, entity, { skipsUnchanged: true, select }, (build) =>
    build([scope], narrow && fetchedFrom(() => narrow)),
  );
  if (hasKeys) entity.presentKeys = present;
  return hasKeys;
}

/** Reads a whole entity again after passes that may have built some of it. */
export function rescan(run: Run, entity: TopEntity): Promise<void> {
  return readInFull(run, entity, { scope: run.reading.rebuildScope, skipsUnchanged: true, wasBuilt: () => true });
}

async function followKeys(run: Run, entity: TopEntity): Promise<void> {
  const { monitor, request } = run;
  const { plan, suspects } = entity;
  if (entity.hasChangedConfig) {
    monitor.environment.warn(
      `Entity "${plan.name}": the config or schema has changed, and unchanged rows keep their old documents until a full-import or --scan`,
    );
  }
  monitor.phase = 'finding changes';
  const finder = new KeyFinder(run, entity);
  await finder.find();
  monitor.changedKeys += finder.changed.size + suspects.size;
  if (finder.deletions.length > 0) {
    const delivery = new Delivery(run, entity, { skipsUnchanged: true });
    await delivery.add(finder.deletions);
    await delivery.finish();
  }
  await importChangedKeys(run, entity, finder.changed);
  await suspectEarlierFailures(run, entity, suspects);
  await rereadKeys(run, entity, suspects, (key) => finder.changed.has(key));
  // A key that a limit on rows kept from being built would pass for gone. The next delta meets it again.
  if (run.window) return suspects.clear();

  if (finder.needsScan) return rescan(run, entity);
  if (!(request.detectDeletes || plan.options.detectDeletes)) return;
  if (entity.listsChanges)
    monitor.environment.warn(`Entity "${plan.name}" lists changes, so its deletions cannot be detected`);
  else if (!(await listPresentKeys(run, entity))) await rescan(run, entity);
}

async function importChanges(run: Run, entity: TopEntity): Promise<void> {
  const { plan, state, listsChanges } = entity;
  // After a reset, a deltaQuery might not list rows that have no timestamp.
  const readsAll =
    run.request.scan === true || state.watermark?.epochMs === 0 || (entity.hasChangedKey && !listsChanges);
  const isKeyed = hasKeyQueries(plan);
  if (isKeyed && !readsAll) return followKeys(run, entity);
  const scope = readsAll || !listsChanges ? run.reading.rebuildScope : entity.scope;
  // A scan finds only the deletions of documents that state knows, and that a whole source no longer gives.
  const needsQueries =
    isKeyed &&
    run.sizeBefore > 0 &&
    (listsChanges || !state.isComplete || !plan.config.element.attributes.has('query'));
  if (needsQueries) await followKeys(run, entity);
  await readInFull(run, entity, {
    scope,
    skipsUnchanged: true,
    skipsFiles: true,
    wasBuilt: needsQueries ? () => true : undefined,
  });
  // The files that were passed over may give again what a row has deleted.
  if (entity.hasDeletingRows && !entity.isInSourceOrder) await rescan(run, entity);
  if (listsChanges && !needsQueries) await retryEarlierFailures(run, entity);
}

/** Brings one top entity up to date, by its delta queries if it has any, and otherwise by reading it all. */
export async function importDelta(run: Run, entity: TopEntity): Promise<void> {
  const deleted = await keysDeletedByOthers(run, entity);
  await importChanges(run, entity);
  if (!entity.wasReadInFull) await rereadKeys(run, entity, deleted, () => true);
  await replayPartialUpdates(run, entity);
}
