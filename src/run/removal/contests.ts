import type { Database, Statement } from 'better-sqlite3';
import { type CheckedClaim, type Claim, type ClaimName, type Claims, FAILED, PARTIAL } from '../../state/claims.js';
import { pagesOf } from './pages.js';

interface Contest {
  readonly name: string;
  /** The claim that was written last, if any was. */
  readonly id: string | null;
  readonly entity: number | null;
  readonly key: string | null;
}

/**
 * The ids and signatures that this run touched and that several keys may share. Of those keys the last in the
 * source wins, which only reading the source in order can tell.
 */
export class Contests {
  readonly #note: Statement;
  readonly #mention: Statement;
  readonly #overtaken: Statement;

  constructor(
    private readonly scratch: Database,
    private readonly claims: Claims,
  ) {
    scratch.exec(`create table contests (kind text, name text, id text, entity integer, key text, unique (kind, name));
      create table overtaken (signature text, id text);
      create index overtaken_signature on overtaken (signature);
      create trigger overtake after update on contests when old.kind = 'signature'
      begin insert into overtaken values (old.name, old.id); end`);
    this.#note = scratch.prepare(`insert into contests values (?, ?, ?, ?, ?)
      on conflict do update set id = excluded.id, entity = excluded.entity, key = excluded.key`);
    this.#overtaken = scratch.prepare('select id from overtaken where signature = ? order by rowid desc').pluck();
    this.#mention = scratch.prepare('insert or ignore into contests (kind, name) values (?, ?)');
  }

  /** A document was written whose id another key claims too. */
  noteShared({ id, entity, key }: ClaimName): void {
    this.#note.run('id', id, id, entity, key);
  }

  noteSigned({ id, entity, key, signature }: Claim): void {
    this.#note.run('signature', signature, id, entity, key);
  }

  /** A claim has given up its signature. */
  noteVacated({ signature }: Claim): void {
    if (signature !== null) this.#mention.run('signature', signature);
  }

  /** A claim is going whose id another key still claims. */
  noteLeft({ id }: Claim): void {
    this.#mention.run('id', id);
  }

  /** A row has deleted a document by id. */
  noteDeleted(id: string): void {
    this.#mention.run('deleted', id);
  }

  async *claimsOnDeleted(entity: number): AsyncIterable<Claim[]> {
    for await (const { claims } of this.#withClaims('deleted')) yield claims.filter((claim) => claim.entity === entity);
  }

  async *#withClaims(
    kind: 'id' | 'deleted' | 'signature',
  ): AsyncIterable<{ contests: Map<string | null, Contest>; claims: CheckedClaim[] }> {
    for (const page of pagesOf<Contest>(this.scratch, 'contests', `kind = '${kind}'`)) {
      const names = page.map(({ name }) => name);
      const claims = await (kind === 'signature' ? this.claims.withSignatures(names) : this.claims.withIds(names));
      yield { contests: new Map(page.map((contest) => [contest.name, contest])), claims };
    }
  }

  /** Whether a claim that stays might be the rightful winner over what the index now holds. */
  async isAnyOpen(stays: (claim: Claim) => boolean): Promise<boolean> {
    for (const kind of ['id', 'signature'] as const) {
      for await (const { contests, claims } of this.#withClaims(kind)) {
        const isRival = (claim: Claim): boolean => {
          const last = contests.get(claim[kind]);
          return claim.id !== last?.id || claim.entity !== last.entity || claim.key !== last.key;
        };
        if (claims.some((claim) => claim.fingerprint !== PARTIAL && isRival(claim) && stays(claim))) return true;
      }
    }
    return false;
  }

  /** An entity's partial updates from earlier runs, whose documents this run has replaced. */
  async *wipedUpdates(entity: number): AsyncIterable<Claim[]> {
    const { own } = this.claims.runs;
    for await (const { claims } of this.#withClaims('id'))
      yield claims.filter((claim) => claim.entity === entity && claim.fingerprint === PARTIAL && claim.seen !== own);
  }

  /** The documents that a later one with their signature has replaced. */
  async *replacedTwins(): AsyncIterable<string[]> {
    for await (const { contests, claims } of this.#withClaims('signature')) {
      // One that was rejected, or given another signature since, replaces nothing, and the one before it wins.
      const standing = new Set(
        claims.flatMap(({ id, signature, fingerprint }) => (fingerprint === FAILED ? [] : `${signature} ${id}`)),
      );
      const winnerOf = ({ name, id }: Contest): unknown =>
        standing.has(`${name} ${id}`) ? id : this.#overtaken.all(name).find((one) => standing.has(`${name} ${one}`));
      const winners = new Map([...contests].map(([signature, contest]) => [signature, winnerOf(contest)]));
      const losers = claims.filter(({ id, signature }) => (winners.get(signature) ?? id) !== id);
      yield [...new Set(losers.map(({ id }) => id))];
    }
  }
}
