import type { Claim } from '../../state/claims.js';
import { isCleaning, isTrial } from '../import/options.js';
import type { Run } from '../import/run.js';
import type { TopEntity } from '../import/top-entity.js';
import { NEVER } from '../time/watermarks.js';
import type { DoomList } from './doom-list.js';
import { cleaningQueryOf } from './outdated-claims.js';

export const EVERYTHING = '*:*';

/** Finds stale documents by asking the index, so it also finds those that state does not know. */
export class Sweep {
  readonly cleans: boolean;
  /** Every entity ran, and one of them does not limit its sweep. */
  readonly #coversEverything: boolean;
  /** An error hid documents that state may not know, so an unknown document might be one of them. */
  readonly #isBlind: boolean;
  #sweptEverything = false;
  #knowsAll = false;
  /** The entities that did not run, and whose documents a clean takes. */
  readonly #robbed = new Set<number>();

  constructor(
    private readonly run: Run,
    private readonly entities: readonly TopEntity[],
    private readonly list: DoomList,
  ) {
    this.cleans = isCleaning(run.request) && !isTrial(run.request);
    this.#coversEverything =
      entities.length === run.job.project.config.entities.length &&
      entities.some(({ plan }) => plan.options.preImportDeleteQuery === undefined);
    this.#isBlind = entities.some(({ hasHiddenDocuments, state }) => hasHiddenDocuments && !state.isComplete);
  }

  /** Whether the index now holds no document of this entity that state does not know. */
  leavesKnown(entity: TopEntity): boolean {
    if (this.#knowsAll) return true;
    return this.cleans && !this.#isBlind && (this.#coversEverything || cleaningQueryOf(entity) !== undefined);
  }

  /** Dooms what a query matches and this run neither wrote nor kept. */
  async #sweepQuery(query: string, isRequested: boolean): Promise<void> {
    const { claims, writer, monitor } = this.run;
    const isWithheld = ({ entity }: Claim): boolean =>
      this.entities.some(({ id, withholdsDeletes }) => id === entity && withholdsDeletes);
    for await (const ids of writer.unwrittenIds(query)) {
      const onIds = await claims.withIds(ids);
      const claimed = new Set(onIds.map(({ id }) => id));
      const held = new Set(onIds.filter((claim) => claim.isCurrent || isWithheld(claim)).map(({ id }) => id));
      const stale = ids.filter((id) => !held.has(id) && (claimed.has(id) || !this.#isBlind));
      this.list.addIds(stale, isRequested);
      const going = onIds.filter(({ id }) => !held.has(id));
      this.list.addClaims(going, isRequested);
      for (const { entity } of this.cleans ? going : [])
        if (!this.entities.some(({ id }) => id === entity)) this.#robbed.add(entity);
      monitor.environment.signal.throwIfAborted();
    }
  }

  /** Whether state knows of every document in the index. */
  async #isAllClaimed(): Promise<boolean> {
    const { writer, claims } = this.run;
    if (!writer.matchingIds) return false;
    for await (const ids of writer.matchingIds(EVERYTHING))
      if (new Set((await claims.withIds(ids)).map(({ id }) => id)).size < ids.length) return false;
    return true;
  }

  async doom(): Promise<void> {
    const { job, request, monitor, index } = this.run;
    if (index.isWriteOnly || isTrial(request)) return;
    const deleteQuery = job.project.config.document.attributes.get('deleteQuery')?.trim();
    if (deleteQuery && request.command === 'delta-import') await this.#sweepQuery(deleteQuery, true);

    const unswept = this.entities.filter(
      (entity) => !entity.state.isComplete && !this.leavesKnown(entity) && (entity.wasReadInFull || entity.presentKeys),
    );
    if (unswept.length > 0) this.#knowsAll = await this.#isAllClaimed();
    for (const { plan } of this.#knowsAll ? [] : unswept) {
      monitor.environment.warn(
        `Entity "${plan.name}": there is no state yet for its older documents, so stale ones among them were not deleted. A full-import of all entities removes them`,
      );
    }
    if (!this.cleans) return;
    const queries = this.entities.flatMap((entity) => cleaningQueryOf(entity) ?? []);
    if (this.#coversEverything) queries.push(EVERYTHING);
    for (const query of queries.includes(EVERYTHING) ? [EVERYTHING] : new Set(queries))
      await this.#sweepQuery(query, false);
    this.#sweptEverything =
      queries.includes(EVERYTHING) && !this.entities.some(({ withholdsDeletes }) => withholdsDeletes);
  }

  /** Call it once the index has committed, and before the doomed claims are forgotten. */
  async forget(): Promise<void> {
    const { claims, state, sizeBefore } = this.run;
    const rewinds = [...this.#robbed].map((id) => ({ id, watermark: NEVER }));
    if (rewinds.length > 0) await state.target.transaction((transaction) => state.target.update(transaction, rewinds));
    if (this.#sweptEverything && sizeBefore > 0) await claims.forgetAllOutdated();
  }
}
