import { type Document, isPartialUpdate } from '../core/document.js';
import type { Environment } from '../core/environment.js';
import { ConfigError, describeError, messageOf } from '../core/errors.js';
import type { Row } from '../core/value.js';
import { Builder, type RowWindow } from '../documents/builder.js';
import type { Built, RootDocument, TraceEvent } from '../documents/built.js';
import { idOf } from '../documents/document-id.js';
import { fetchedFrom } from '../documents/fetch.js';
import { Anchor, Tally } from '../documents/frame.js';
import { KeyColumns } from '../documents/key-columns.js';
import { type EntityPlan, treeOf } from '../documents/plan.js';
import type { StoredDocument } from '../indexes/search-index.js';
import { typedChangesOf } from '../indexes/stored/partial-update.js';
import { Rejection } from '../indexes/stored/rejection.js';
import { returnedFormOf } from '../indexes/stored/returned-form.js';
import { keyOf, storedFormOf } from '../indexes/stored/stored-form.js';
import { printValue } from '../java/print.js';
import { Job, type Settings } from './job.js';
import { Reading, type ReadingOptions } from './reading.js';
import { Warnings } from './warnings.js';

const SCHEMA_WAIT_MS = 3000;
const LONGEST_VALUE = 200;

export interface PreviewOptions extends Settings {
  /** The most documents to build. By default 10. */
  readonly rows?: number;
  /** Only the document of this id, or those of the top row with this key. */
  readonly key?: string;
  /** The top entities to read. By default all. */
  readonly entities?: readonly string[];
  /** Also gives the steps that led to each document. */
  readonly explain?: boolean;
  /** What a ContentStream source reads. */
  readonly input?: Environment['input'];
}

/** A row as text, with long values cut short. */
export type ShownRow = Readonly<Record<string, string | null>>;

export type PreviewStep =
  | Extract<TraceEvent, { kind: 'query' | 'dropped' }>
  | { readonly kind: 'row'; readonly entity: string; readonly row: ShownRow }
  | {
      readonly kind: 'transformed';
      readonly entity: string;
      readonly transformer: string;
      readonly rows: readonly ShownRow[];
    }
  | { readonly kind: 'document'; readonly document: StoredDocument }
  | { readonly kind: 'rejected'; readonly id: string | null; readonly reason: string }
  | { readonly kind: 'deletion'; readonly text: string };

export interface Preview {
  /** As `export` would print them. */
  readonly documents: readonly StoredDocument[];
  readonly rejected: readonly { readonly id: string | null; readonly reason: string }[];
  readonly warnings: readonly string[];
  /** With `explain`: all that happened, in order, and how each nested entity is read. */
  readonly steps?: readonly PreviewStep[];
  readonly batching?: readonly { readonly entity: string; readonly how: string }[];
  /** Why it stopped early. */
  readonly error?: string;
}

/** The schema file if there is one, and otherwise the server's schema if the server answers. */
async function schemaFor(
  job: Job,
  warn: Environment['warn'],
): Promise<Pick<ReadingOptions['index'], 'schema' | 'acceptsUnknownFields'>> {
  const { schema } = job.project;
  if (schema || !/https?$/.test(job.target.scheme)) return { schema };
  const environment = job.environment({ signal: AbortSignal.timeout(SCHEMA_WAIT_MS), warn: () => {}, log: () => {} });
  try {
    return await job.withIndex(
      async (index) => ({ schema: index.schema, acceptsUnknownFields: index.acceptsUnknownFields }),
      environment,
    );
  } catch (error) {
    warn(`The schema of ${job.indexName} could not be read, so every column is shown as a field`, messageOf(error));
    return { schema };
  }
}

function shown(row: Row, hide: (text: string) => string): ShownRow {
  const textOf = (text: string): string => (text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text);
  return Object.fromEntries(
    Array.from(row, ([column, value]) => [column, value === null ? null : textOf(hide(printValue(value)))]),
  );
}

/** Builds documents as a cleaning full import would, and keeps them. */
class Rehearsal {
  readonly steps: PreviewStep[] = [];
  /** Those since the last document, which are dropped with it if it is not the one that is wanted. */
  #pending: PreviewStep[] = [];
  #left: number;

  constructor(
    private readonly options: PreviewOptions,
    private readonly hide: (text: string) => string,
  ) {
    this.#left = options.rows ?? 10;
  }

  readonly trace = (event: TraceEvent): void => {
    const { hide } = this;
    if (event.kind === 'query') this.#pending.push({ ...event, text: hide(event.text) });
    else if (event.kind === 'row') this.#pending.push({ ...event, row: shown(event.row, hide) });
    else if (event.kind === 'transformed')
      this.#pending.push({ ...event, rows: event.rows.map((row) => shown(row, hide)) });
    else this.#pending.push({ ...event, reason: hide(event.reason) });
  };

  /** Keeps the steps that no document followed, such as those up to an error. */
  flush(): void {
    this.steps.push(...this.#pending);
    this.#pending = [];
  }

  async read(reading: Reading, plan: EntityPlan): Promise<void> {
    const { key } = this.options;
    const scope = reading.rebuildScope;
    const left = this.#left;
    if (key !== undefined) {
      // The key is often the row's own, and the source can then find it. An id may also be made of anything else.
      const values = plan.key.names.length > 1 ? key.split(',').map((part) => part.trim()) : [key];
      const narrowed = await plan.reader
        .rowsWithKeys?.(scope, plan.key.names, [plan.key.rowOf(values)])
        .catch(() => undefined);
      if (narrowed)
        await this.#build(
          reading,
          plan,
          fetchedFrom(() => narrowed),
        ).catch(() => {});
      this.#pending = [];
    }
    if (this.#left === left && left > 0) await this.#build(reading, plan);
  }

  async #build(reading: Reading, plan: EntityPlan, fetched?: Parameters<Builder['build']>[1]): Promise<void> {
    const { key, explain } = this.options;
    const window: RowWindow = { skip: 0, take: key === undefined ? this.#left : Number.POSITIVE_INFINITY };
    const emit = async (built: Built[]): Promise<void> => {
      let isWanted = key === undefined || built.length === 0;
      for (const item of built) {
        if (this.#left === 0) break;
        const steps = await this.#outcomeOf(item, reading, plan);
        if (!steps) continue;
        isWanted = true;
        this.#pending.push(...steps);
        if (key !== undefined && item.kind === 'add' && plan.config.isDocumentRoot) window.take = 0;
      }
      if (this.#left === 0) window.take = 0;
      // A search for one key keeps the steps of a dropped row only if that row has the key.
      const hasKey = (step: PreviewStep): boolean =>
        step.kind === 'row' &&
        step.entity === plan.name &&
        this.#isKey(KeyColumns.textOf(plan.key.valuesIn(new Map(Object.entries(step.row)))));
      if ((isWanted && built.length > 0) || key === undefined || this.#pending.some(hasKey)) this.flush();
      this.#pending = [];
    };
    const builder = new Builder(plan, reading.host, { emit, window, isStepwise: explain });
    await builder.build([new Anchor(reading.host, reading.rebuildScope, 'FULL_DUMP')], fetched);
  }

  #isKey(text: string | undefined): boolean {
    const { key = '' } = this.options;
    return text !== undefined && (text === key || KeyColumns.describe(text) === key.split(/\s*,\s*/).join(', '));
  }

  /** Undefined for what is not wanted. */
  async #outcomeOf(item: Built, reading: Reading, plan: EntityPlan): Promise<PreviewStep[] | undefined> {
    const isAnyWanted = this.options.key === undefined;
    if (item.kind === 'failure') return isAnyWanted ? [] : undefined;
    if (item.kind !== 'add') {
      const text =
        item.kind === 'delete'
          ? `id ${item.id}`
          : item.kind === 'removal'
            ? `the documents of ${item.key}`
            : `query ${item.query}`;
      return isAnyWanted ? [{ kind: 'deletion', text: this.hide(text) }] : undefined;
    }
    const [verdict = 'pass'] = (await reading.chain?.process([item])) ?? [];
    const document: RootDocument = item.document;
    document.id = idOf(document, reading.planSetup.schema);
    if (!isAnyWanted && !this.#isKey(document.id) && !this.#isKey(document.origin.key)) return undefined;
    this.#left--;
    const rejected = (reason: string): PreviewStep[] => [
      { kind: 'rejected', id: document.id ?? null, reason: this.hide(reason) },
    ];
    if (verdict instanceof Error) return rejected(describeError(verdict));
    if (verdict !== 'pass') {
      reading.host.environment.warn('The update chain dropped a document', document.id);
      return [{ kind: 'dropped', entity: plan.name, reason: 'the update chain dropped the document' }];
    }
    try {
      return [{ kind: 'document', document: exportedForm(document, reading) }];
    } catch (error) {
      if (error instanceof Rejection) return rejected(error.message);
      throw error;
    }
  }
}

function exportedForm(
  document: Document,
  { planSetup: { schema, environment }, acceptsUnknownFields }: Reading,
): StoredDocument {
  if (isPartialUpdate(document)) return typedChangesOf(document, schema);
  const stored = storedFormOf(schema, { acceptsUnknownFields, warn: environment.warn })(document);
  keyOf(document, stored, schema);
  return returnedFormOf(schema)(stored);
}

/** Solr runs its own chain, so one that we cannot run does not keep an import from working. */
async function prepared(job: Job, options: ReadingOptions): Promise<Reading> {
  const own = new Reading(job, options);
  if (!/^https?$/.test(job.target.scheme)) return own;
  try {
    await new Reading(job, options).prepareChain();
    return own;
  } catch (error) {
    options.environment.warn("The documents are shown as they are before Solr's update chain", messageOf(error));
    return new Reading(job, { ...options, index: { ...options.index, runsChain: true } });
  }
}

/** Builds the first documents, or those of one key. It writes nothing, and reads neither the index nor the state. */
export async function preview(options: PreviewOptions = {}): Promise<Preview> {
  const job = await Job.load(options);
  const hide = (text: string): string => job.secrets.hide(text);
  const warnings = new Warnings();
  const rehearsal = new Rehearsal(options, hide);
  const trace = options.explain ? rehearsal.trace : undefined;
  const environment = job.environment({
    input: options.input,
    warn: (message, example) => warnings.add(message, example),
    countQuery: (describe) => trace?.({ kind: 'query', text: describe() }),
  });
  const index = { ...(await schemaFor(job, environment.warn)), runsChain: false, fetch: async () => new Map() };
  const reading = await prepared(job, {
    ...options,
    index,
    environment,
    trace,
    tally: new Tally(),
    importKind: 'rebuild',
  });
  let error: string | undefined;
  try {
    await reading.prepare();
    for (const plan of reading.plans) await rehearsal.read(reading, plan);
  } catch (thrown) {
    if (thrown instanceof ConfigError) throw job.secrets.hideIn(thrown);
    error = hide(describeError(thrown));
  } finally {
    await reading.close();
  }
  if (error !== undefined || options.key === undefined) rehearsal.flush();
  const { steps } = rehearsal;
  const batching = reading.plans
    .flatMap((top) => treeOf(top).slice(1))
    .map(({ name, reader }) => ({
      entity: name,
      how: hide(reader.describeBatching?.() ?? 'Not batched: its processor reads for one parent at a time.'),
    }));
  return {
    documents: steps.flatMap((step) => (step.kind === 'document' ? [step.document] : [])),
    rejected: steps.flatMap((step) => (step.kind === 'rejected' ? [{ id: step.id, reason: step.reason }] : [])),
    warnings: warnings.list().map(hide),
    ...(options.explain && { steps, batching }),
    ...(error !== undefined && { error }),
  };
}
