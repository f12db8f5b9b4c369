import type { RootDocument } from '../../documents/built.js';
import type { Deletion } from '../../documents/frame.js';
import { type Claim, PARTIAL } from '../../state/claims.js';
import type { Run } from './run.js';
import type { TopEntity } from './top-entity.js';

type NewClaim = Omit<Claim, 'entity' | 'seen'>;

export interface Standing {
  /** What the same key claimed for this id before. */
  readonly previous: Claim | undefined;
  /** This run has already given a whole document with this id. */
  readonly isRepeat: boolean;
  /** The index is known to hold this very document. */
  readonly isUnchanged: boolean;
}

function groupBy(claims: readonly Claim[], nameOf: (claim: Claim) => string | null): Map<string | null, Claim[]> {
  const groups = new Map<string | null, Claim[]>();
  for (const claim of claims) groups.set(nameOf(claim), [...(groups.get(nameOf(claim)) ?? []), claim]);
  return groups;
}

/** The claims that bear on one batch, kept up to date as its documents are entered, and saved in one go. */
export class ClaimBook {
  readonly #byId: Map<string | null, Claim[]>;
  readonly #bySignature: Map<string | null, Claim[]>;
  readonly #entered = new Set<Claim>();
  readonly #deletedIds = new Set<string>();
  #hasDeletedByQuery = false;

  private constructor(
    private readonly run: Run,
    private readonly entity: TopEntity,
    private readonly withIds: readonly Claim[],
    withSignatures: readonly Claim[],
  ) {
    this.#byId = groupBy(withIds, ({ id }) => id);
    this.#bySignature = groupBy(withSignatures, ({ signature }) => signature);
  }

  /** Unless it `compares`, it looks only for this run's own claims, which is cheaper and enough to see repeats. */
  static async open(
    run: Run,
    entity: TopEntity,
    documents: readonly RootDocument[],
    compares: boolean,
  ): Promise<ClaimBook> {
    const { claims } = run;
    const ids = documents.map(({ id }) => id).filter((id) => id !== undefined);
    const signatures = compares ? documents.flatMap(({ signature }) => signature ?? []) : [];
    const withIds = ids.length === 0 ? [] : await (compares ? claims.withIds(ids) : claims.madeWithIds(ids));
    return new ClaimBook(run, entity, withIds, signatures.length === 0 ? [] : await claims.withSignatures(signatures));
  }

  enter({ id, key, fingerprint, signature }: NewClaim): Standing {
    const { run } = this;
    const claim: Claim = { id, key, fingerprint, signature, entity: this.entity.id, seen: run.claims.runs.own };
    const earlier = this.#byId.get(id);
    this.#entered.add(claim);
    const hasTwin = signature !== null && this.#enterSigned(claim);
    if (!earlier) {
      this.#byId.set(id, [claim]);
      if (signature !== null) run.contests.noteSigned(claim);
      return { previous: undefined, isRepeat: false, isUnchanged: false };
    }

    const previous = earlier.find((other) => other.entity === claim.entity && other.key === key);
    const rivals = earlier.filter((other) => other !== previous);
    this.#byId.set(id, [...rivals, claim]);
    if (previous) this.#entered.delete(previous);
    const isTrusted =
      previous !== undefined &&
      previous.seen >= run.trustedFrom &&
      !this.#hasDeletedByQuery &&
      !this.#deletedIds.has(id);
    const isUnchanged =
      isTrusted && fingerprint !== PARTIAL && previous.fingerprint === fingerprint && rivals.length === 0 && !hasTwin;
    if (!isUnchanged) {
      if (signature !== null) run.contests.noteSigned(claim);
      if (previous?.signature && previous.signature !== signature) run.contests.noteVacated(previous);
      if (fingerprint !== PARTIAL && rivals.length > 0) run.contests.noteShared(claim);
    }
    const isRepeat =
      fingerprint !== PARTIAL && earlier.some((other) => other.seen === claim.seen && other.fingerprint !== PARTIAL);
    return { previous, isRepeat, isUnchanged };
  }

  /** Gives whether another document has the claim's signature. */
  #enterSigned(claim: Claim): boolean {
    const twins = (this.#bySignature.get(claim.signature) ?? []).filter(({ id }) => id !== claim.id);
    this.#bySignature.set(claim.signature, [...twins.slice(0, 1), claim]);
    return twins.length > 0;
  }

  noteDeletion(deletion: Deletion): void {
    if (deletion.kind === 'delete') this.#deletedIds.add(deletion.id);
    else this.#hasDeletedByQuery = true;
  }

  async save(step: number | undefined): Promise<void> {
    const { run } = this;
    const entered = [...this.#entered];
    await run.claims.record(this.entity.id, entered, step);
    await run.course.checkClaims?.(run, entered, this.withIds);
    await run.claims.distrust([...this.#deletedIds]);
    if (run.request.command === 'delta-import') for (const id of this.#deletedIds) run.contests.noteDeleted(id);
    // Nothing says which documents a query will delete.
    if (this.#hasDeletedByQuery && run.trustedFrom <= run.claims.runs.own) {
      run.trustedFrom = run.claims.runs.own + 1;
      await run.state.target.trustOnlyFrom(run.trustedFrom);
    }
  }
}
