import type { Knex } from 'knex';
import type { StateDatabase } from './database.js';

const KEPT_RUNS = 200;

export interface StoredRun<Report> {
  readonly id: number;
  /** The run has not ended, or its process died. */
  readonly isOpen: boolean;
  /** Its final report, or its latest progress. */
  readonly report: Report;
}

/** The history of one config's imports into one index. A report is whatever JSON the caller gives. */
export class Runs<Report extends { readonly outcome: string }> {
  constructor(
    private readonly database: StateDatabase,
    private readonly owner: { readonly target: number; readonly config: string },
  ) {}

  #table(knex: Knex = this.database.knex): Knex.QueryBuilder {
    return knex('headrace_runs');
  }

  async start(report: Report): Promise<number> {
    const inserted = this.#table().insert({ ...this.owner, report: JSON.stringify(report) }, ['id']);
    const [{ id }] = await this.database.run(inserted);
    return id;
  }

  /** Shows progress to other processes, and gives whether one of them has asked the run to stop. */
  async publish(id: number, report: Report): Promise<boolean> {
    const update = this.#table()
      .where({ id, outcome: null })
      .update({ report: JSON.stringify(report) }, ['is_abort_requested']);
    const [run]: { is_abort_requested: number }[] = await this.database.run(update);
    return run?.is_abort_requested === 1;
  }

  /** Says that the run is about to change the index. Until it completes, what it records is not trusted. */
  async markDirty(id: number): Promise<void> {
    await this.database.run(this.#table().where({ id }).update({ is_dirty: 1 }));
  }

  async markClean(transaction: Knex, ids: readonly number[]): Promise<void> {
    await this.#table(transaction).whereIn('id', ids).update({ is_dirty: 0 });
  }

  async end(id: number, report: Report): Promise<void> {
    await this.database.run(
      this.#table()
        .where({ id })
        .update({ outcome: report.outcome, report: JSON.stringify(report) }),
    );
    const newest = (): Knex.QueryBuilder => this.#table().select('id').where(this.owner).orderBy('id', 'desc');
    await this.database.run(
      this.#table()
        .where({ ...this.owner, is_dirty: 0 })
        .whereNotIn('id', newest().limit(KEPT_RUNS))
        .whereNotIn('id', newest().where({ outcome: 'completed' }).limit(1))
        .delete(),
    );
  }

  /** Asks whichever import holds the index to stop. */
  async requestAbort(): Promise<void> {
    await this.database.run(
      this.#table().where({ target: this.owner.target, outcome: null }).update({ is_abort_requested: 1 }),
    );
  }

  /** The final report or the latest progress of each. */
  async reportsOf(ids: readonly number[]): Promise<Report[]> {
    const reports: string[] = await this.database.run(this.#table().whereIn('id', ids).orderBy('id').pluck('report'));
    return reports.map((report) => JSON.parse(report));
  }

  /** Newest first. */
  async list(most = KEPT_RUNS + 1): Promise<StoredRun<Report>[]> {
    const records: { id: number; outcome: string | null; report: string }[] = await this.database.run(
      this.#table().select('id', 'outcome', 'report').where(this.owner).orderBy('id', 'desc').limit(most),
    );
    return records.map(({ id, outcome, report }) => ({ id, isOpen: outcome === null, report: JSON.parse(report) }));
  }
}
