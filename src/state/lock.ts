import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, FatalError, messageOf } from '../core/errors.js';
import type { StateDatabase } from './database.js';

export type LockMode = 'exclusive' | 'shared';

/** The right to import into one index. The system or the database frees it when its holder dies. */
export interface ImportLock {
  /** Resolves to the function that releases it, or to undefined if another holds it. Several may hold it `shared`. */
  acquire(onLost: (error: Error) => void, mode?: LockMode): Promise<(() => Promise<void>) | undefined>;
  /** A shared hold may go unseen. */
  isHeld(): Promise<boolean>;
}

const isBusy = (error: unknown): boolean => codeOf(error) === 'SQLITE_BUSY';

/** An open transaction on an empty SQLite file, which is Node's one portable way to a kernel's file lock. */
function fileLock(file: string): ImportLock {
  async function take(statement: string, timeout: number): Promise<(() => Promise<void>) | undefined> {
    const { default: Sqlite } = await import('better-sqlite3');
    const connection = new Sqlite(file, { timeout });
    try {
      connection.exec(statement);
      return async () => void connection.close();
    } catch (error) {
      connection.close();
      if (isBusy(error)) return undefined;
      throw error;
    }
  }
  return {
    // The short wait outlasts another process's `isHeld`.
    acquire: (_, mode) =>
      take(
        mode === 'shared' ? 'begin; select 1 from sqlite_schema' : 'pragma journal_mode = memory; begin exclusive',
        250,
      ),
    async isHeld() {
      if (!existsSync(file)) return false;
      const release = await take('select 1 from sqlite_schema', 0);
      await release?.();
      return !release;
    },
  };
}

/** "HRce": sets our advisory locks apart from those of other programs in the database. */
const LOCK_CLASS = 0x48526365;
const PING_MS = 5000;

function advisoryLock(database: StateDatabase, target: number, lockClass: number): ImportLock {
  return {
    async acquire(onLost, mode) {
      const { Client } = (await import('pg')).default;
      const client = new Client({
        connectionString: database.location,
        connectionTimeoutMillis: 10_000,
      });
      const lose = (error: unknown): void =>
        onLost(new FatalError(`Lost the lock in ${database.name}: ${messageOf(error)}`));
      client.on('error', lose);
      let isOurs = false;
      try {
        await database.run(client.connect());
        // Without these the server would wait two hours to notice that a holder's machine has gone.
        await database.run(
          client.query('set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 4'),
        );
        const attempt = `select pg_try_advisory_lock${mode === 'shared' ? '_shared' : ''}($1, $2) as held`;
        isOurs = (await database.run(client.query(attempt, [lockClass, target]))).rows[0].held;
      } finally {
        if (!isOurs) await client.end();
      }
      if (!isOurs) return undefined;
      // A silent connection would never learn that the server has dropped it, and some are dropped for their silence.
      let pinging: Promise<unknown> = Promise.resolve();
      const timer = setInterval(() => {
        pinging = client.query('select').catch(lose);
      }, PING_MS).unref();
      return async () => {
        clearInterval(timer);
        await pinging;
        await client.end();
      };
    },
    async isHeld() {
      const held = await database.sql(
        `select 1 from pg_locks where locktype = 'advisory' and granted and classid = :class and objid = :target
           and database = (select oid from pg_database where datname = current_database())`,
        { class: lockClass, target },
      );
      return held.length > 0;
    },
  };
}

/** Slot 0 is the index's own lock. The others are those of a split import. */
export function lockOf(database: StateDatabase, target: number, slot = 0): ImportLock {
  return database.isPostgres
    ? advisoryLock(database, target, LOCK_CLASS + slot)
    : fileLock(join(database.location, `import-${target}${slot === 0 ? '' : `-${slot}`}.lock`));
}
