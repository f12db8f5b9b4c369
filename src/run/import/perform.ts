import { serverParameters } from '../../chain/load.js';
import { openScratch } from '../../core/scratch.js';
import type { Row, Value } from '../../core/value.js';
import { decodeRow, encodeRow } from '../../core/value-codec.js';
import type { RootDocument } from '../../documents/built.js';
import { type EntityPlan, treeOf } from '../../documents/plan.js';
import type { SearchIndex } from '../../indexes/search-index.js';
import { Claims, type RunIds } from '../../state/claims.js';
import { KeyVersions } from '../../state/key-versions.js';
import type { EntityState, EntityUpdate } from '../../state/target-state.js';
import { importDelta } from '../delta/delta.js';
import { retryEarlierFailures } from '../delta/retry.js';
import { loadListeners } from '../plugins/listeners.js';
import { Reading } from '../reading.js';
import { Contests } from '../removal/contests.js';
import { Removals } from '../removal/removals.js';
import { NEVER, takeWatermark, Watermarks } from '../time/watermarks.js';
import { forwardedParameters } from '../variables.js';
import { isCleaning, isTrial } from './options.js';
import { readInFull } from './read-in-full.js';
import type { Feedback, Run, RunSetting } from './run.js';
import { stateNameOf, TopEntity } from './top-entity.js';

/** Squares the state with the last run, the config and the index. */
async function reconcile({ job, state, monitor }: RunSetting, index: SearchIndex, runs: RunIds): Promise<void> {
  const { entities } = job.project.config;
  const last = (await state.runs.list(2)).find(({ id }) => id !== runs.own)?.report;
  if (last?.sentUnrepeatable && last.outcome !== 'completed') {
    monitor.environment.warn(
      'The last import did not finish, and had sent "inc" or "add" updates. Some may now be applied twice',
    );
  }
  await state.target.recoverFromUnfinishedRuns(runs.all);
  await state.target.enrol(entities.map((entity) => stateNameOf(entity, entities)));
  const { stamp } = await state.target.read();
  if (stamp === undefined || (await index.continues(stamp))) return;
  monitor.environment.warn('The index was emptied or replaced since the last import, so everything is read again');
  await state.target.reset();
}

async function openRun(setting: RunSetting, runs: RunIds, index: SearchIndex, cleanUp: AsyncCleanUp): Promise<Run> {
  const { job, request, state, monitor } = setting;
  await reconcile(setting, index, runs);
  const { session, trustedFrom } = await state.target.read();
  const { environment, tally } = monitor;
  const importKind = isCleaning(request) ? 'rebuild' : request.command === 'delta-import' ? 'delta' : 'addition';
  const reading = new Reading(job, { ...request, index, environment, tally, session, importKind });
  cleanUp.push(() => reading.close());
  await reading.prepare();
  monitor.plans = reading.plans;

  const scratch = await openScratch();
  cleanUp.push(() => void scratch.close());
  const sizeBefore = await index.count();
  const feedback: Feedback = { rejected: [], renamed: [], hasRenamed: false };
  const writer = await index.openWriter({
    parameters: serverParameters({
      project: job.project,
      parameters: forwardedParameters(reading.variables, job.project),
    }),
    swap: request.swap === true,
    commitWithinMs: request.commitWithin,
    acceptsUnknownFields: reading.chain?.acceptsUnknownFields,
    onRejected: (document, reason) => feedback.rejected.push({ document: document as RootDocument, reason }),
    onRenamed: (document, id) => feedback.renamed.push({ document: document as RootDocument, id }),
  });
  const claims = new Claims(state.database, state.target.target, runs);
  const { start = 0, rows = Number.POSITIVE_INFINITY } = request;
  let dirty: Promise<void> | undefined;
  return {
    ...{ ...setting, reading, index, writer, feedback, claims, scratch, sizeBefore, trustedFrom },
    versions: new KeyVersions(state.database, runs),
    contests: new Contests(scratch, claims),
    window: start > 0 || request.rows !== undefined ? { skip: start, take: rows } : undefined,
    markDirty() {
      dirty ??= state.runs.markDirty(runs.own);
      return dirty;
    },
  };
}

async function beginEntity(run: Run, plan: EntityPlan, states: readonly EntityState[]): Promise<TopEntity> {
  const { reading, request, monitor, job } = run;
  const name = stateNameOf(plan.config, job.project.config.entities);
  const stored = states.find((entity) => entity.name === name) as EntityState;
  const state = { ...stored, isComplete: stored.isComplete || (run.sizeBefore === 0 && !run.index.isWriteOnly) };
  const watermark = await takeWatermark(plan, state.watermark, reading.timeFormat, monitor.environment);
  if (isCleaning(request)) return new TopEntity(run, plan, state, reading.rebuildScope, watermark);

  const watermarks = new Watermarks(reading.timeFormat, states);
  if (watermarks.isSeeded(name) && run.sizeBefore === 0 && !run.index.isWriteOnly) {
    monitor.environment.warn(
      `The index is empty, yet ${reading.timeFormat.seedFile} limits this import to later changes. Run full-import to fill it`,
    );
  }
  return new TopEntity(
    run,
    plan,
    state,
    reading.scopeAfter(watermarks.lastRunOf(plan, name, watermark.offset)),
    watermark,
  );
}

async function importEntity(run: Run, entity: TopEntity): Promise<void> {
  if (run.request.command === 'delta-import') return importDelta(run, entity);
  const skipsUnchanged = run.reading.chain?.skipsUnchanged === true && !run.request.swap;
  await readInFull(run, entity, { scope: entity.scope, skipsUnchanged });
  if (entity.listsChanges && !isCleaning(run.request)) await retryEarlierFailures(run, entity);
}

function updateOf({ request }: Run, entity: TopEntity, wasSwept: boolean): EntityUpdate {
  const { id, state, plan } = entity;
  if (isTrial(request)) return { id, isComplete: state.isComplete };
  // Such a run applied no deletions, and moving the watermark would hide them from the next delta.
  const ignoredDeletions =
    request.command === 'full-import' &&
    !isCleaning(request) &&
    !entity.listsChanges &&
    (state.watermark ?? NEVER).epochMs > 0 &&
    treeOf(plan).some(({ reader }) => reader.delta?.deletedKeys);
  return {
    id,
    watermark: ignoredDeletions ? undefined : entity.nextWatermark,
    digest: entity.wasReadInFull || state.digest === undefined ? entity.digest : undefined,
    isComplete: state.isComplete || wasSwept,
  };
}

/** The part of scripts' `solrcore` session that can be stored. */
function storableSession(run: Run): Row {
  const stored: Row = new Map();
  for (const [name, value] of run.reading.host.sessions.solrcore) {
    try {
      stored.set(name, decodeRow(encodeRow(new Map([[name, value as Value]]))).get(name) ?? null);
    } catch {
      run.monitor.environment.warn(
        'A session attribute of scope solrcore is not plain data, and is not kept for the next run',
        name,
      );
    }
  }
  return stored;
}

/** Deletes what is due, commits the index, and only then moves the state. */
async function conclude(run: Run, entities: readonly TopEntity[]): Promise<void> {
  const { request, monitor, writer, state, claims } = run;
  monitor.entity = undefined;
  monitor.phase = 'deleting';
  const removals = new Removals(run, entities);
  await removals.apply();
  monitor.phase = 'committing';
  monitor.environment.signal.throwIfAborted();
  if (request.commit === false) return writer.flush().then(() => writer.abandon());
  await writer.commit({ optimize: request.optimize === true });

  // A crash from here on repeats work in the next run, and loses none.
  await removals.forget();
  const stamp = await run.index.stamp();
  const retried = isTrial(request) ? [] : entities.map(({ id }) => id);
  await state.target.transaction(async (transaction) => {
    await state.target.update(
      transaction,
      entities.map((entity) => updateOf(run, entity, removals.hasSwept(entity))),
    );
    await state.retries.settle(transaction, claims.runs.all, retried);
    await state.target.saveCommit(transaction, stamp, storableSession(run));
    await state.runs.markClean(transaction, claims.runs.all);
  });
}

type AsyncCleanUp = (() => void | Promise<void>)[];

/** One import, from opening the index to moving the watermarks. The caller holds the lock. */
export async function performImport(setting: RunSetting, runs: RunIds): Promise<void> {
  const { job, state, monitor } = setting;
  const cleanUp: AsyncCleanUp = [];
  let run: Run | undefined;
  const listeners = await loadListeners(setting);
  try {
    const index = await job.openIndex(monitor.environment);
    cleanUp.push(() => index.close());
    run = await openRun(setting, runs, index, cleanUp);
    await listeners.notify('onImportStart', run.reading);
    const states = await state.target.entities();
    const entities: TopEntity[] = [];
    for (const plan of run.reading.plans) {
      monitor.entity = plan.name;
      const entity = await beginEntity(run, plan, states);
      entities.push(entity);
      await importEntity(run, entity);
    }
    await conclude(run, entities);
    await run.reading.chain?.finish('commit');
    await listeners.notify('onImportEnd', run.reading);
  } catch (error) {
    await run?.writer.abandon();
    await run?.reading.chain?.finish('rollback').catch(() => {});
    await listeners.notify('onError', run?.reading, error);
    throw error;
  } finally {
    for (const close of cleanUp.reverse()) await close();
  }
}
