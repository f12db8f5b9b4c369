import { ConfigError, FatalError } from '../../core/errors.js';
import type { Reading } from '../../sources/sql/collector.js';
import type { SqlSource } from '../../sources/sql/sql-source.js';
import type { Bindings, Statement } from '../../sources/sql/text/statement.js';
import type { Scope } from '../../variables/scope.js';
import type { Template } from '../../variables/template.js';
import type { RowGroup } from '../processor.js';
import { type BatchPlan, planBatches } from './batch-plan.js';
import { copyRow, Keeper, type Kept, LookupCache } from './lookup-cache.js';
import { RoundTrips } from './round-trips.js';

const BATCH_ROWS = 4000;
const BATCH_BYTES = 4 << 20;

/** One distinct set of values, and the first parent that has it. */
interface Lookup {
  readonly key: string;
  readonly bindings: Bindings;
  /** -1 if the answer was there before this batch. */
  readonly first: number;
  kept: Kept | undefined;
}

function failedAnswer(error: unknown): Kept {
  if (error instanceof FatalError || error instanceof ConfigError) throw error;
  return { rows: [], weight: 0, error };
}

/** A query that is asked for many parents at once. */
export class BatchedQuery {
  #current: { statement: Statement; cache: LookupCache; plan?: BatchPlan } | undefined;

  constructor(
    private readonly source: SqlSource,
    private readonly template: Template,
    private readonly convert: Reading['convert'],
    private readonly isBatched: boolean,
  ) {}

  describe(): string {
    if (!this.isBatched) return 'Not batched, because of batch="false": a query for each parent.';
    const plan = this.#current?.plan;
    if (!plan) return 'Batched: many parents share a round trip. How is decided when the first of them arrive.';
    const { rewrite, isRepeatable } = plan;
    const how =
      typeof rewrite === 'string'
        ? `many statements in one round trip, because ${rewrite}`
        : `one query for many parents, ${rewrite.how}`;
    return `Batched: ${how}.${isRepeatable ? ' Equal look-ups run once.' : ''}`;
  }

  async *rowsOfMany(parents: readonly Scope[]): AsyncGenerator<RowGroup[]> {
    const [firstParent] = parents;
    if (!firstParent) return;
    let statement: Statement | undefined;
    try {
      statement = this.isBatched ? await this.source.compile(this.template, firstParent) : undefined;
    } catch (error) {
      failedAnswer(error);
    }
    if (statement) return yield* this.#batched(statement, parents);
    for (const [parent, scope] of parents.entries()) yield* this.#alone(parent, scope);
  }

  async *#alone(parent: number, scope: Scope): AsyncGenerator<RowGroup[]> {
    try {
      for await (const rows of this.source.query(this.template, scope, this.convert)) yield [{ parent, rows }];
    } catch (error) {
      yield [{ parent, rows: [], error: failedAnswer(error).error }];
    }
  }

  async *#batched(statement: Statement, parents: readonly Scope[]): AsyncGenerator<RowGroup[]> {
    if (this.#current?.statement !== statement) this.#current = { statement, cache: new LookupCache() };
    const current = this.#current;
    const bound = parents.map((scope) => {
      try {
        return statement.bind(scope);
      } catch (error) {
        return failedAnswer(error);
      }
    });
    const sample = bound.find((one) => Array.isArray(one)) as Bindings | undefined;
    if (sample) current.plan ??= await planBatches(statement, sample, this.source);
    const { plan, cache } = current;
    const { ofParent, wanted } = distinctLookups(bound, plan?.isRepeatable ? cache : undefined);

    const keeper = new Keeper();
    let out: RowGroup[] = [];
    let next = 0;
    /** Answers the parents before `end` that repeat an earlier look-up. False if it stopped short of `end`. */
    const repeatUpTo = (end: number): boolean => {
      for (let [count, bytes] = [0, 0]; next < end; next++) {
        const { first, kept } = ofParent[next] as Lookup;
        if (first === next) continue;
        if (!kept?.rows || count >= BATCH_ROWS || bytes >= BATCH_BYTES) return false;
        const rows = kept.rows.map(copyRow);
        if ('error' in kept) out.push({ parent: next, rows, error: kept.error });
        else if (rows.length > 0) out.push({ parent: next, rows });
        count += rows.length;
        bytes += kept.weight;
      }
      return true;
    };
    const catchUp = async function* (this: BatchedQuery, end: number): AsyncGenerator<RowGroup[]> {
      do {
        if (out.length > 0) yield out;
        out = [];
        if (!ofParent[next]?.kept?.rows) yield* this.#alone(next, parents[next++] as Scope);
      } while (!repeatUpTo(end));
    }.bind(this);

    const bindings = wanted.map((lookup) => lookup.bindings);
    for await (const groups of plan ? new RoundTrips(this.source, statement, plan, bindings, this.convert).run() : []) {
      for (const group of groups) {
        const { first, kept } = wanted[group.parent] as Lookup;
        if (!repeatUpTo(first)) yield* catchUp(first);
        if (kept) keeper.add(kept, group.rows);
        if (kept && 'error' in group) kept.error = group.error;
        out.push(first === group.parent ? group : { ...group, parent: first });
      }
      yield out;
      out = [];
    }
    if (!repeatUpTo(parents.length)) yield* catchUp(parents.length);
    for (const { key, kept } of wanted) if (kept) cache.set(key, kept);
    if (out.length > 0) yield out;
  }
}

/** With no cache, no two look-ups count as equal. A parent whose values could not be bound has its answer already. */
function distinctLookups(
  bound: readonly (Bindings | Kept)[],
  cache: LookupCache | undefined,
): { ofParent: Lookup[]; wanted: Lookup[] } {
  const byKey = new Map<string, Lookup>();
  const wanted: Lookup[] = [];
  const keepsAll = cache?.isWorthFilling;
  const ofParent = bound.map((bindings, parent): Lookup => {
    if ('weight' in bindings) return { key: '', bindings: [], first: -1, kept: bindings };
    const key = bindings.length === 1 ? (bindings[0] as string) : JSON.stringify(bindings);
    const earlier = byKey.get(key);
    if (earlier) {
      earlier.kept ??= { rows: [], weight: 0 };
      return earlier;
    }
    const cached = cache?.get(key);
    const kept = cached ?? (keepsAll ? { rows: [], weight: 0 } : undefined);
    const lookup = { key, bindings, first: cached ? -1 : parent, kept };
    if (cache) byKey.set(key, lookup);
    if (!cached) wanted.push(lookup);
    return lookup;
  });
  return { ofParent, wanted };
}
