import type { Database } from 'better-sqlite3';

/** Building an index costs about as much as this many scans. */
const SCANS_BEFORE_AN_INDEX = 4;

/**
 * Numbers are not in the full-text table, so to delete by one scans every document. A run that does so for
 * each row gets an SQL index on that number, until it commits.
 */
export class LookUpIndexes {
  readonly #scans = new Map<string, number>();
  readonly #names: string[] = [];

  constructor(private readonly database: Database) {}

  note(expression: string): void {
    const scans = (this.#scans.get(expression) ?? 0) + 1;
    this.#scans.set(expression, scans);
    if (scans !== SCANS_BEFORE_AN_INDEX) return;
    const name = `look_up_${this.#names.length}`;
    this.database.exec(`create index ${name} on documents (${expression})`);
    this.#names.push(name);
  }

  drop(): void {
    for (const name of this.#names) this.database.exec(`drop index ${name}`);
  }
}
