import { given } from '../../config/elements.js';
import { locationOf } from '../../core/element.js';
import { describeError, messageOf, withContext } from '../../core/errors.js';
import { requireComponent } from '../../documents/registry.js';
import { Scope } from '../../variables/scope.js';
import type { RunSetting } from '../import/run.js';
import type { Job } from '../job.js';
import type { Reading } from '../reading.js';
import type { ImportEvent, Listener } from './api.js';
import { listenerAttributes } from './attributes.js';

export const EVENTS = Object.keys(listenerAttributes) as ImportEvent['name'][];

export async function findListener(
  { project, registry }: Job,
  event: ImportEvent['name'],
): Promise<Listener | undefined> {
  const { document } = project.config;
  const name = given(document, event)?.trim();
  return name === undefined
    ? undefined
    : requireComponent(registry.listeners, 'listener', name, locationOf(document, event));
}

/** The listeners that `<document>` names, for one run. */
export async function loadListeners({ job, request, monitor }: Pick<RunSetting, 'job' | 'request' | 'monitor'>) {
  const listeners = new Map<string, Listener | undefined>();
  for (const event of EVENTS) listeners.set(event, await findListener(job, event));
  const { environment, tally } = monitor;

  async function notify(name: ImportEvent['name'], reading: Reading | undefined, failure?: unknown): Promise<void> {
    const listener = listeners.get(name);
    if (!listener) return;
    const { written: documents, unchanged, deleted, skipped, rejected, rows, queries } = tally;
    const report = name === 'onError' ? monitor.failureReport(failure) : undefined;
    try {
      await listener.onEvent({
        name,
        command: request.command,
        environment,
        statistics: { documents, unchanged, deleted, skipped, rejected, rows, queries },
        error: report?.outcome === 'failed' ? (report.error ?? describeError(failure)) : undefined,
        scope: reading ? Scope.of(reading.variables) : job.scope,
        session: (scope) => reading?.host.sessions[scope] ?? new Map(),
      });
    } catch (error) {
      if (name === 'onImportStart') throw withContext(name, error);
      // The outcome is settled by now, and a listener cannot change it.
      environment.warn(`The ${name} listener failed`, messageOf(error));
    }
  }
  return { notify };
}
