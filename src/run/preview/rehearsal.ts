import { type Document, isPartialUpdate } from '../../core/document.js';
import { describeError } from '../../core/errors.js';
import { Builder, type RowWindow } from '../../documents/builder.js';
import type { Built, RootDocument } from '../../documents/built.js';
import { idOf } from '../../documents/document-id.js';
import { type Fetched, fetchedFrom } from '../../documents/fetch.js';
import { Anchor } from '../../documents/frame.js';
import { KeyColumns } from '../../documents/key-columns.js';
import type { EntityPlan } from '../../documents/plan.js';
import type { StoredDocument } from '../../indexes/search-index.js';
import { typedChangesOf } from '../../indexes/stored/partial-update.js';
import { Rejection } from '../../indexes/stored/rejection.js';
import { returnedFormOf } from '../../indexes/stored/returned-form.js';
import { keyOf, storedFormOf } from '../../indexes/stored/stored-form.js';
import type { Reading } from '../reading.js';
import type { PreviewStep, StepLog } from './step-log.js';

/** Builds documents as a cleaning full import would. */
export class Rehearsal {
  #left: number;
  #hasMetKey = false;

  constructor(
    private readonly options: { readonly rows?: number; readonly key?: string; readonly explain?: boolean },
    private readonly reading: Reading,
    private readonly log: StepLog,
  ) {
    this.#left = options.rows ?? 10;
  }

  async read(plan: EntityPlan): Promise<void> {
    const { key } = this.options;
    if (this.#left === 0) return;
    if (key === undefined) return this.#build(plan, true);
    // The key is often the row's own, and the source can then find it. An id may also be made of anything else.
    const { names } = plan.key;
    const probe = plan.key.rowOf(names.length > 1 ? key.split(',').map((part) => part.trim()) : [key]);
    try {
      const narrowed = await plan.reader.rowsWithKeys?.(this.reading.rebuildScope, names, [probe]);
      if (narrowed)
        await this.#build(
          plan,
          true,
          fetchedFrom(() => narrowed),
        );
    } catch (error) {
      // A database may refuse text that does not fit the key's type. With a row at hand, the fault is that row's.
      if (plan.effort.rows > 0) throw error;
    }
    this.log.forget();
    if (!this.#hasMetKey) await this.#build(plan, this.options.explain === true);
    this.log.forget();
  }

  /** Stepwise, no row is transformed after the last that is shown. */
  async #build(plan: EntityPlan, isStepwise: boolean, fetched?: AsyncIterable<Fetched>): Promise<void> {
    const { reading, log } = this;
    const { key } = this.options;
    const window: RowWindow = { skip: 0, take: Number.POSITIVE_INFINITY };
    const hasKey = (step: PreviewStep): boolean =>
      step.kind === 'row' &&
      step.entity === plan.name &&
      this.#isKey(KeyColumns.textOf(plan.key.valuesIn(new Map(Object.entries(step.row)))));
    const emit = async (built: Built[]): Promise<void> => {
      // A row that was dropped builds nothing, and is known only by its steps.
      let isWanted = key === undefined || log.pending.some(hasKey);
      for (const item of built) {
        const steps = this.#left > 0 ? await this.#outcomeOf(item, plan) : undefined;
        log.pending.push(...(steps ?? []));
        isWanted ||= steps !== undefined;
        if (this.#left === 0 || (item.kind === 'add' && this.#isKey(item.document.id))) window.take = 0;
      }
      this.#hasMetKey ||= isWanted;
      if (isWanted) log.keep();
      else log.forget();
    };
    const builder = new Builder(plan, reading.host, { emit, window, isStepwise });
    await builder.build([new Anchor(reading.host, reading.rebuildScope, 'FULL_DUMP')], fetched);
  }

  #isKey(text: string | undefined): boolean {
    const { key } = this.options;
    if (text === undefined || key === undefined) return false;
    return text === key || KeyColumns.describe(text) === key.split(/\s*,\s*/).join(', ');
  }

  /** Undefined for what is not wanted. */
  async #outcomeOf(item: Built, plan: EntityPlan): Promise<PreviewStep[] | undefined> {
    const { reading, log } = this;
    const isAnyWanted = this.options.key === undefined;
    if (item.kind === 'failure') return isAnyWanted ? [] : undefined;
    if (item.kind !== 'add') {
      const text =
        item.kind === 'delete'
          ? `id ${item.id}`
          : item.kind === 'removal'
            ? `the documents of ${item.key}`
            : `query ${item.query}`;
      return isAnyWanted ? [{ kind: 'deletion', text: log.hide(text) }] : undefined;
    }
    const [verdict = 'pass'] = (await reading.chain?.process([item])) ?? [];
    const document: RootDocument = item.document;
    document.id = idOf(document, reading.planSetup.schema);
    if (!isAnyWanted && !this.#isKey(document.id) && !this.#isKey(document.origin.key)) return undefined;
    this.#left--;
    const rejected = (reason: string): PreviewStep[] => [
      { kind: 'rejected', id: document.id ?? null, reason: log.hide(reason) },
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
