import { BusyError, ConfigError, HeadraceError } from '../../core/errors.js';
import type { State } from '../../state/state.js';
import { Job } from '../job.js';
import { selectEntities } from '../reading.js';
import { parseDeleteLimit } from '../removal/guard.js';
import type { ImportReport, RunReport } from '../report.js';
import { Monitor } from './monitor.js';
import { type DeltaImportOptions, type FullImportOptions, type ImportRequest, isCleaning, isTrial } from './options.js';
import { performImport } from './perform.js';

const HEARTBEAT_MS = 250;

function checkRequest(job: Job, request: ImportRequest): void {
  const { entities } = job.project.config;
  const selected = selectEntities(entities, request.entities);
  parseDeleteLimit(request.maxDelete);
  if (request.swap && (!isCleaning(request) || isTrial(request) || selected.length < entities.length)) {
    throw new ConfigError('--swap replaces the whole index, so it needs a cleaning full import of every entity.');
  }
}

/** Runs `work` as the only import into the job's index. Throws a `BusyError` if there is another. */
export async function withLock<T>(
  job: Job,
  state: State<RunReport>,
  onLost: (error: Error) => void,
  work: () => Promise<T>,
): Promise<T> {
  const release = await state.lock.acquire(onLost);
  if (release) return work().finally(release);
  throw new BusyError(`Another import into ${job.indexName} is running.`, {
    hint: 'Watch it with "headrace status", or stop it with "headrace abort".',
  });
}

/** Shows the run to its caller and to other processes, and hears their requests to stop. */
function startHeartbeat(
  state: State<RunReport>,
  run: number,
  monitor: Monitor,
  request: ImportRequest,
): () => Promise<void> {
  let publishing: Promise<void> | undefined;
  const publish = async (progress: RunReport): Promise<void> => {
    request.onProgress?.(progress);
    if (await state.runs.publish(run, progress)) monitor.abort();
  };
  const beat = (): void => {
    publishing ??= publish(monitor.report('running'))
      .catch(monitor.fail)
      .finally(() => {
        publishing = undefined;
      });
  };
  const timer = setInterval(beat, HEARTBEAT_MS);
  beat();
  return async () => {
    clearInterval(timer);
    await publishing;
  };
}

/** Does `work` as a run in the history, which says how it ended whatever happens. */
export async function recordRun(
  job: Job,
  state: State<RunReport>,
  monitor: Monitor,
  request: ImportRequest,
  work: (run: number) => Promise<void>,
): Promise<ImportReport> {
  const run = await state.runs.start(monitor.report('running'));
  const stopHeartbeat = startHeartbeat(state, run, monitor, request);
  let report: ImportReport;
  let failure: unknown;
  try {
    await work(run);
    report = monitor.report('completed');
  } catch (error) {
    failure = error;
    report = monitor.failureReport(error);
    const isOurBug = report.outcome === 'failed' && error instanceof Error && !(error instanceof HeadraceError);
    if (isOurBug) job.log('debug', error.stack ?? '');
  }
  await stopHeartbeat();
  // With a full disk this fails too. The run then reads as one that died, and its own cause is still reported.
  await state.runs
    .end(run, report)
    .catch((error) => job.log('warn', `The run could not be recorded. ${error.message}`));
  if (failure instanceof ConfigError && report.outcome === 'failed') throw job.secrets.hideIn(failure);
  return report;
}

/**
 * The one way to import. A run that fails or is aborted resolves to a report that says so.
 * It throws a `ConfigError` for a wrong call or config, and a `BusyError` if another import holds the index.
 */
export async function runImport(request: ImportRequest, loaded?: Job): Promise<ImportReport> {
  const job = loaded ?? (await Job.load(request));
  checkRequest(job, request);
  const monitor = new Monitor(job, request);
  if (request.signal?.aborted) monitor.abort();
  request.signal?.addEventListener('abort', monitor.abort);
  try {
    return await job.withState({ create: true }, (state) =>
      withLock(job, state, monitor.fail, () =>
        recordRun(job, state, monitor, request, (run) =>
          performImport({ job, request, state, monitor }, { own: run, all: [run] }),
        ),
      ),
    );
  } catch (error) {
    if (error instanceof ConfigError || error instanceof BusyError) throw error;
    return monitor.failureReport(error);
  } finally {
    request.signal?.removeEventListener('abort', monitor.abort);
  }
}

/** Writes every document, then removes those that the source no longer has. */
export function fullImport(options: FullImportOptions = {}): Promise<ImportReport> {
  return runImport({ ...options, command: 'full-import' });
}

/** Brings the index up to date with what changed since the last import. */
export function deltaImport(options: DeltaImportOptions = {}): Promise<ImportReport> {
  return runImport({ ...options, command: 'delta-import' });
}
