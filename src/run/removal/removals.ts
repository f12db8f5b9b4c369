import type { Operation } from '../../core/document.js';
import { type CheckedClaim, type Claim, PARTIAL } from '../../state/claims.js';
import { rescan } from '../delta/delta.js';
import { checkNamedDocuments } from '../delta/follow-ups.js';
import { isCleaning, isTrial } from '../import/options.js';
import type { Run } from '../import/run.js';
import type { TopEntity } from '../import/top-entity.js';
import { NEVER } from '../time/watermarks.js';
import { DoomList } from './doom-list.js';
import { guardDeletion } from './guard.js';
import { cleaningQueryOf, outdatedClaimsOf } from './outdated-claims.js';
import { postImportDeletions } from './post-import.js';

const EVERYTHING = '*:*';

/**
 * The deletions that end a run. They wait until every entity has been read, since an id may move from one
 * to another, and until nothing has failed, since a failed source looks like an empty one.
 */
export class Removals {
  readonly #list: DoomList;
  readonly #isSweeping: boolean;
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
  ) {
    this.#list = new DoomList(run.scratch);
    this.#isSweeping = isCleaning(run.request) && !isTrial(run.request);
    this.#coversEverything =
      entities.length === run.job.project.config.entities.length &&
      entities.some(({ plan }) => plan.options.preImportDeleteQuery === undefined);
    this.#isBlind = entities.some(({ hasHiddenDocuments, state }) => hasHiddenDocuments && !state.isComplete);
  }

  /** Whether the index now holds no document of this entity that state does not know. */
  hasSwept(entity: TopEntity): boolean {
    if (this.#knowsAll) return true;
    return this.#isSweeping && !this.#isBlind && (this.#coversEverything || cleaningQueryOf(entity) !== undefined);
  }

  async apply(): Promise<void> {
    const { run } = this;
    await checkNamedDocuments(run, this.entities);
    await this.#findOutdatedClaims();
    if (await this.#needsSourceOrder()) {
      for (const entity of this.entities) if (!entity.listsChanges) await rescan(run, entity);
      this.#list.clearClaims();
      await this.#findOutdatedClaims();
    }
    await this.#doomUnclaimed();
    for (const entity of this.entities) await this.#doomUnknownKeys(entity);
    await this.#sweep();
    await this.#guard();

    for (const ids of this.#list.ids()) await this.#delete(ids);
    for await (const ids of run.contests.replacedTwins()) {
      // Also those that are gone already, or they would pass for unchanged when their twin leaves.
      await run.claims.distrust(ids);
      if (ids.length > 0 && !run.reading.chain?.signsForServer) await this.#delete(await run.writer.existingIds(ids));
    }
    await this.#deleteAfterImport();
  }

  /** Call it once the index has committed. */
  async forget(): Promise<void> {
    const { claims, versions, state } = this.run;
    const rewinds = [...this.#robbed].map((id) => ({ id, watermark: NEVER }));
    if (rewinds.length > 0) await state.target.transaction((transaction) => state.target.update(transaction, rewinds));
    for (const page of this.#list.claims()) await claims.forget(page);
    if (this.#sweptEverything && this.run.sizeBefore > 0) await claims.forgetAllOutdated();
    for (const entity of this.entities) if (entity.wasReadInFull) await versions.forgetOutdated(entity.id);
  }

  #hasRun(entity: number): boolean {
    return this.entities.some(({ id }) => id === entity);
  }

  async #findOutdatedClaims(): Promise<void> {
    for (const entity of this.entities) {
      for await (const { claims, isRequested } of outdatedClaimsOf(this.run, entity)) {
        this.#list.addClaims(claims, isRequested);
        for (const claim of claims) this.run.contests.noteVacated(claim);
      }
    }
  }

  /** For each page of outdated claims, all claims on the same ids. */
  async *#claimsOnOutdatedIds(): AsyncIterable<{ requested: Set<string>; going: Claim[]; staying: Claim[] }> {
    for (const page of this.#list.claims()) {
      const claims = await this.run.claims.withIds(page.map(({ id }) => id));
      // A partial update owns no document: it neither keeps one nor takes one with it.
      const owners = claims.filter(({ fingerprint }) => fingerprint !== PARTIAL);
      yield {
        requested: new Set(page.flatMap(({ id, isRequested }) => (isRequested ? [id] : []))),
        going: owners.filter((claim) => this.#list.hasClaim(claim)),
        staying: owners.filter((claim) => !this.#list.hasClaim(claim)),
      };
    }
  }

  /** Whether keys share an id or a signature, so that only a scan can tell which of them a rebuild would keep. */
  async #needsSourceOrder(): Promise<boolean> {
    const { request, contests } = this.run;
    const scannable = this.entities.filter(({ listsChanges }) => !listsChanges);
    if (
      request.command !== 'delta-import' ||
      isTrial(request) ||
      scannable.every(({ isInSourceOrder }) => isInSourceOrder)
    )
      return false;
    for await (const { staying } of this.#claimsOnOutdatedIds()) for (const claim of staying) contests.noteLeft(claim);
    return contests.isAnyOpen(
      (claim) => scannable.some(({ id }) => id === claim.entity) && !this.#list.hasClaim(claim),
    );
  }

  async #doom(ids: readonly string[], isRequested: boolean): Promise<string[]> {
    const existing = ids.length > 0 ? await this.run.writer.existingIds([...new Set(ids)]) : [];
    this.#list.addIds(existing, isRequested);
    return existing;
  }

  /** The index may hold the leaving key's version of a document that an entity which did not run gives too. */
  async #doubtBystanders(staying: readonly Claim[]): Promise<void> {
    const ids = staying.flatMap(({ id, entity }) => (this.#hasRun(entity) ? [] : id));
    await this.run.claims.distrust(ids);
    for (const id of ids) {
      this.run.monitor.environment.warn(
        'An entity that did not run also gives a document, which was left as it is until a full-import or --scan',
        id,
      );
    }
  }

  /** Dooms the documents that no key claims any more. */
  async #doomUnclaimed(): Promise<void> {
    for await (const { requested, going, staying } of this.#claimsOnOutdatedIds()) {
      const held = new Set(staying.map(({ id }) => id));
      await this.#doubtBystanders(staying);
      const free = going.map(({ id }) => id).filter((id) => !held.has(id));
      for (const isRequested of [true, false])
        await this.#doom(
          free.filter((id) => requested.has(id) === isRequested),
          isRequested,
        );
    }
  }

  /** Dooms by id, as DIH does, the documents of suspected keys that state does not know. */
  async #doomUnknownKeys(entity: TopEntity): Promise<void> {
    const { claims, monitor } = this.run;
    let buildsDocuments: boolean | undefined;
    for (const page of entity.withholdsDeletes ? [] : entity.suspects.pages()) {
      const named = page.filter(({ id, isRequested }) => id !== undefined && (isRequested || !entity.listsChanges));
      if (named.length === 0) continue;
      const known = new Set(
        (
          await claims.withKeys(
            entity.id,
            named.map(({ key }) => key),
          )
        ).map(({ key }) => key),
      );
      const unknown = named.filter(({ key }) => !known.has(key));
      const onIds = await claims.withIds(unknown.map(({ id }) => id as string));
      if (onIds.length > 0) buildsDocuments ??= await claims.hasAny(entity.id);
      // Another key's document only shares a number with this key, unless the entity exists to delete for others.
      const isForeign = (claim: CheckedClaim): boolean =>
        buildsDocuments === true && !(claim.entity === entity.id && claim.key === claim.id);
      const held = new Set(onIds.filter((claim) => claim.isCurrent || isForeign(claim)).map(({ id }) => id));
      this.#list.addClaims(
        onIds.filter(({ id }) => !held.has(id)),
        true,
      );
      // The query may make another id of a key, and then the bare key is the id of some other entity's document.
      const hasPeers = this.run.job.project.config.entities.length > 1;
      const guesses = unknown.flatMap(({ key, id, isRequested }) =>
        hasPeers && !isRequested && id === key && !held.has(key) ? [key] : [],
      );
      for (const id of guesses.length > 0 ? await this.run.writer.existingIds(guesses) : []) {
        held.add(id);
        monitor.environment.warn(
          `Entity "${entity.plan.name}": a changed key gave no document with its id, and no state says whose that document is. If it is stale, a full-import removes it`,
          id,
        );
      }
      for (const isRequested of [true, false]) {
        const ids = unknown.flatMap(({ id = '', ...suspect }) =>
          suspect.isRequested === isRequested && !held.has(id) ? [id] : [],
        );
        const found = new Set(await this.#doom(ids, isRequested));
        const missed = isRequested ? ids.filter((id) => !found.has(id)) : [];
        for (const id of missed)
          monitor.environment.warn(`Entity "${entity.plan.name}": a deleted key matched no document`, id);
      }
    }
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
      this.#list.addIds(stale, isRequested);
      const going = onIds.filter(({ id }) => !held.has(id));
      this.#list.addClaims(going, isRequested);
      for (const { entity } of this.#isSweeping ? going : []) if (!this.#hasRun(entity)) this.#robbed.add(entity);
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

  async #sweep(): Promise<void> {
    const { job, request, monitor, index } = this.run;
    if (index.isWriteOnly || isTrial(request)) return;
    const deleteQuery = job.project.config.document.attributes.get('deleteQuery')?.trim();
    if (deleteQuery && request.command === 'delta-import') await this.#sweepQuery(deleteQuery, true);

    const unswept = this.entities.filter(
      (entity) => !entity.state.isComplete && !this.hasSwept(entity) && (entity.wasReadInFull || entity.presentKeys),
    );
    if (unswept.length > 0) this.#knowsAll = await this.#isAllClaimed();
    for (const { plan } of this.#knowsAll ? [] : unswept) {
      monitor.environment.warn(
        `Entity "${plan.name}": there is no state yet for its older documents, so stale ones among them were not deleted. A full-import of all entities removes them`,
      );
    }
    if (!this.#isSweeping) return;
    const queries = this.entities.flatMap((entity) => cleaningQueryOf(entity) ?? []);
    if (this.#coversEverything) queries.push(EVERYTHING);
    for (const query of queries.includes(EVERYTHING) ? [EVERYTHING] : new Set(queries))
      await this.#sweepQuery(query, false);
    this.#sweptEverything =
      queries.includes(EVERYTHING) && !this.entities.some(({ withholdsDeletes }) => withholdsDeletes);
  }

  async #guard(): Promise<void> {
    const { request, writer, index, claims, sizeBefore } = this.run;
    const { all, detected } = this.#list.count();
    if (detected === 0 && !request.swap) return;
    const held = index.isWriteOnly ? await claims.count() : await writer.count(EVERYTHING);
    const size = index.isWriteOnly ? held : sizeBefore;
    // What a swap leaves behind in the old index is on no list.
    const count = request.swap ? Math.max(detected, size - (held - all)) : detected;
    guardDeletion({ count, size, leavesNothing: held <= all }, request.maxDelete);
  }

  /** Sends deletions through the chain, and gives those that it let pass. */
  async #send(operations: readonly Operation[]): Promise<Operation[]> {
    const { reading, writer } = this.run;
    const verdicts = await reading.chain?.process(operations);
    const due = operations.filter((_, position) => (verdicts?.[position] ?? 'pass') === 'pass');
    await writer.send(due);
    return due;
  }

  async #delete(ids: readonly string[]): Promise<void> {
    if (ids.length === 0) return;
    const { run } = this;
    await run.markDirty();
    await run.claims.distrust(ids);
    const sent = await this.#send(ids.map((id) => ({ kind: 'delete', id })));
    run.monitor.tally.deleted += sent.length;
    run.monitor.environment.signal.throwIfAborted();
  }

  /** Fingerprints stay: a rebuild would delete the same documents again, so a scan must not bring them back. */
  async #deleteAfterImport(): Promise<void> {
    const { run } = this;
    const send = async (operations: readonly Operation[]): Promise<void> => {
      const [first] = operations;
      const each = first?.kind === 'delete-query' ? await run.writer.count(first.query) : 1;
      run.monitor.tally.deleted += (await this.#send(operations)).length * each;
    };
    if (this.#isSweeping)
      for await (const operations of postImportDeletions(run, this.entities)) await send(operations);
    for (const operation of run.reading.chain?.closingOperations() ?? []) await send([operation]);
  }
}
