export type ImportCommand = 'full-import' | 'delta-import';

export interface EntityReport {
  readonly name: string;
  /** Zero for a top entity. Entities are listed parents first. */
  readonly depth: number;
  readonly rows: number;
  /** Spent reading and transforming its rows, without those of its children. */
  readonly seconds: number;
}

/** An import at some moment: while it runs, or at its end. */
export interface RunReport {
  readonly command: ImportCommand;
  readonly outcome: 'running' | 'completed' | 'failed' | 'aborted';
  readonly index: string;
  /** An ISO instant. */
  readonly startedAt: string;
  readonly seconds: number;
  /** Documents that the index accepted. */
  readonly written: number;
  /** Documents that were built, and found equal to what the index has. */
  readonly unchanged: number;
  readonly deleted: number;
  /** Rows of a document root that gave no document. */
  readonly skipped: number;
  readonly rejected: number;
  /** Rows read, of all entities. */
  readonly rows: number;
  /** Round trips to sources. */
  readonly queries: number;
  /** The keys that the delta queries listed. */
  readonly changedKeys: number;
  readonly entities: readonly EntityReport[];
  readonly warnings: readonly string[];
  /** It sent `inc` or `add`, which a run that is repeated applies again. */
  readonly sentUnrepeatable?: true;
  /** It was limited by `start`, `rows` or `commit`, so it says nothing of whether the index is up to date. */
  readonly trial?: true;
  /** It was told not to commit. */
  readonly uncommitted?: true;
  /** It was told to optimize. */
  readonly optimized?: true;
  /** While it runs: what it is doing. */
  readonly phase?: 'starting' | 'finding changes' | 'reading' | 'deleting' | 'committing';
  /** While it runs: the top entity that it is reading. */
  readonly entity?: string;
  /** Why it failed or stopped. */
  readonly error?: string;
}

/** An import that has ended. */
export interface ImportReport extends RunReport {
  readonly outcome: 'completed' | 'failed' | 'aborted';
}
