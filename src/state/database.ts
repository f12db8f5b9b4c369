import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Database as Sqlite } from 'better-sqlite3';
import type { Knex } from 'knex';
import { codeOf, FatalError, HeadraceError, messageOf } from '../core/errors.js';
import { memoize } from '../core/memoize.js';
import { migrate } from './migrations.js';

export type Cell = string | number | null;

export const isPostgresUrl = (location: string): boolean => /^postgres(ql)?:\/\//.test(location);

const BIGINT_TYPE = 20;
const MOST_STATEMENTS = 100;

async function postgresSettings(url: string): Promise<Knex.Config> {
  const { types } = (await import('pg')).default;
  // Our bigints are instants and 53-bit hashes, which a number holds exactly.
  const getTypeParser = (type: number): unknown => (type === BIGINT_TYPE ? Number : types.getTypeParser(type));
  const connection = {
    connectionString: url,
    keepAlive: true,
    connectionTimeoutMillis: 10_000,
    types: { getTypeParser },
  };
  return { client: 'pg', connection: connection as Knex.PgConnectionConfig, pool: { min: 0, max: 3 } };
}

function sqliteSettings(filename: string): Knex.Config {
  const afterCreate = (connection: Sqlite, done: (error: unknown, connection: Sqlite) => void): void => {
    connection.pragma('busy_timeout = 60000');
    // Knex prepares a statement each time that it runs it.
    connection.prepare = memoize(MOST_STATEMENTS, connection.prepare.bind(connection)) as Sqlite['prepare'];
    done(undefined, connection);
  };
  return {
    client: 'better-sqlite3',
    connection: { filename },
    useNullAsDefault: true,
    pool: { min: 1, max: 1, afterCreate },
  };
}

/** The SQLite file or PostgreSQL database that holds state, brought to today's format. */
export class StateDatabase {
  private constructor(
    readonly knex: Knex,
    /** A folder or a URL. */
    readonly location: string,
  ) {}

  /** Without `create`, a folder that holds no state is left alone, and reads as empty. */
  static async open(location: string, { create }: { readonly create: boolean }): Promise<StateDatabase> {
    const file = join(location, 'state.db');
    const settings = isPostgresUrl(location)
      ? await postgresSettings(location)
      : sqliteSettings(create || existsSync(file) ? file : ':memory:');
    const quiet = (): void => {};
    const knex = (await import('knex')).default({
      ...settings,
      compileSqlOnError: false,
      log: { warn: quiet, error: quiet },
    });
    const database = new StateDatabase(knex, location);
    try {
      if (create && !database.isPostgres) mkdirSync(location, { recursive: true });
      await migrate(knex, database.isPostgres, database.name);
      if (!database.isPostgres)
        for (const pragma of ['journal_mode = wal', 'synchronous = normal']) await knex.raw(`pragma ${pragma}`);
      return database;
    } catch (error) {
      await knex.destroy();
      throw database.explain(error);
    }
  }

  get isPostgres(): boolean {
    return isPostgresUrl(this.location);
  }

  /** For messages, so without credentials. */
  get name(): string {
    return this.isPostgres
      ? this.location.replace(/\/\/.*@/, '//').replace(/\?.*/, '')
      : join(this.location, 'state.db');
  }

  /** A driver's error as one that names the state, the cause and the way out. */
  explain(error: unknown): HeadraceError {
    if (error instanceof HeadraceError) return error;
    // Knex puts the statement in front of the cause.
    const cause = messageOf(error).split(' - ').at(-1);
    if (!/^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error))) {
      return new FatalError(`Cannot use the state in ${this.name}: ${cause}`, { cause: error });
    }
    return new FatalError(`The state in ${this.name} is damaged: ${cause}.`, {
      cause: error,
      hint: 'Restore it from a backup, or move the file away and run full-import, which builds it again.',
    });
  }

  /** Waits for a query built on `knex`, and explains its failure. */
  async run<T>(query: PromiseLike<T>): Promise<T> {
    try {
      return await query;
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Runs our own SQL, with `:name` bindings. */
  async sql<T>(text: string, bindings: Readonly<Record<string, Cell>>): Promise<T[]> {
    const result: unknown = await this.run(this.knex.raw(text, bindings));
    return (this.isPostgres ? (result as { rows: T[] }).rows : result) as T[];
  }

  /** Like `sql`, but gives the number of rows that it changed. */
  async change(text: string, bindings: Readonly<Record<string, Cell>>): Promise<number> {
    const result: unknown = await this.run(this.knex.raw(text, bindings));
    return this.isPostgres ? (result as { rowCount: number }).rowCount : (result as { changes: number }).changes;
  }

  /**
   * A table `batch` over the binding `:batch`, a JSON array of rows. One parameter for a whole batch costs far
   * less than one for each cell. A column is text unless its name ends in `#`.
   */
  batchOf(...columns: string[]): string {
    const cells = columns.map((column, index) =>
      column.endsWith('#')
        ? `cast(value->>${index} as bigint) as ${column.slice(0, -1)}`
        : `value->>${index} as ${column}`,
    );
    const rows = this.isPostgres ? 'jsonb_array_elements(cast(:batch as jsonb))' : 'jsonb_each(:batch)';
    return `(select ${cells.join(', ')} from ${rows}) batch`;
  }

  /** A subquery over the binding `:batch`, a JSON array of texts. */
  get batchOfTexts(): string {
    return `(select value from ${this.isPostgres ? 'json_array_elements_text(cast(:batch as json))' : 'json_each(:batch)'})`;
  }

  /**
   * The rows of `table` that pass `test` and have one of the texts of `:batch` in `column`. PostgreSQL is made to
   * look up each: left to choose, it reads all rows for every batch until its statistics have caught up with an import.
   */
  rowsWithTexts(table: string, test: string, column: string): string {
    const rows = `select * from ${table} where ${test} and ${column}`;
    if (!this.isPostgres) return `(${rows} in ${this.batchOfTexts})`;
    return `(select found.* from (select distinct value from ${this.batchOfTexts} texts) batch,
      lateral (${rows} = batch.value offset 0) found)`;
  }

  close(): Promise<void> {
    return this.knex.destroy();
  }
}
