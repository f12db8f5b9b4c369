import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite, { type Database } from 'better-sqlite3';
import { ConfigError, codeOf, FatalError, HeadraceError, messageOf } from '../../core/errors.js';
import { TEXT_COLUMNS } from './layout.js';
import { TOKENIZER } from './words.js';

const FORMAT_VERSION = 1;
/** "HDRC" */
const APPLICATION_ID = 0x48445243;
const REBUILD_HINT = 'Delete the folder and run full-import to build it again, or give --index another folder.';

/**
 * A top document has an `id`. A nested one has instead the `root` that it is in, and follows its parent in `n`.
 * `words` is the text of the row with the same number. `schema_version` says by which schema it was chosen.
 */
const TABLES = `
  create table documents (
    n integer primary key, id text, root integer, depth integer not null, schema_version integer not null,
    body text not null);
  create unique index documents_by_id on documents (id) where id is not null;
  create index documents_by_root on documents (root) where root is not null;
  create virtual table words using fts5 (
    ${TEXT_COLUMNS.join(', ')}, content = '', contentless_delete = 1, tokenize = "${TOKENIZER}");
  insert into words (words, rank) values ('hashsize', ${8 * 1024 * 1024});
  create table summary (json text not null);
  create table commits (n integer primary key, token text not null unique);
  pragma application_id = ${APPLICATION_ID};
  pragma user_version = ${FORMAT_VERSION};`;

export function databaseFileIn(folder: string): string {
  if (existsSync(folder) && !statSync(folder).isDirectory()) {
    throw new ConfigError(`The index ${folder} is a file, but the embedded index is a folder.`, {
      hint: 'Give --index a folder, or jsonl:FILE to write JSON Lines.',
    });
  }
  return join(folder, 'index.db');
}

/** Turns a failure of SQLite or of the disk into one that says what to do. */
export function explain(error: unknown, file: string): unknown {
  const code = codeOf(error);
  const isBrokenJson = error instanceof SyntaxError;
  if (error instanceof HeadraceError || !(isBrokenJson || /^(SQLITE_|E[A-Z]+$)/.test(code))) return error;
  const fail = (problem: string, hint: string): FatalError =>
    new FatalError(`The index in ${dirname(file)} ${problem}: ${messageOf(error)}.`, { hint, cause: error });
  if (isBrokenJson || /^SQLITE_(CORRUPT|NOTADB)/.test(code)) return fail('is damaged', REBUILD_HINT);
  if (/^(SQLITE_FULL|SQLITE_IOERR|ENOSPC|EDQUOT)/.test(code)) {
    return fail('cannot be written', 'The disk may be full. The index is as it was: make room and run again.');
  }
  return fail('cannot be used', 'Check that this user may write to the folder and the files in it.');
}

/** False for a database that no import has committed to yet. Throws for one that we must not touch. */
function hasTables(database: Database): boolean {
  const version = Number(database.pragma('user_version', { simple: true }));
  if (database.pragma('application_id', { simple: true }) !== APPLICATION_ID) {
    if (database.prepare('select 1 from sqlite_schema').get() === undefined) return false;
    throw new FatalError(`${database.name} is a database, but not a Headrace index.`, {
      hint: 'Give --index another folder.',
    });
  }
  if (version <= FORMAT_VERSION) return true;
  throw new FatalError(
    `The index in ${dirname(database.name)} has format ${version}, and this Headrace reads up to ${FORMAT_VERSION}.`,
    { hint: 'Upgrade Headrace, or give --index another folder.' },
  );
}

/** A connection that sees one committed state until it is closed, or undefined if there is no index yet. */
export function openSnapshot(file: string): Database | undefined {
  if (!existsSync(file)) return undefined;
  const database = new Sqlite(file, { fileMustExist: true });
  try {
    database.exec('begin');
    if (hasTables(database)) return database;
  } catch (error) {
    database.close();
    throw error;
  }
  database.close();
  return undefined;
}

/** A connection inside its one write transaction, or undefined while another writer has the index. */
export function tryOpenTransaction(file: string): Database | undefined {
  mkdirSync(dirname(file), { recursive: true });
  const database = new Sqlite(file, { timeout: 100 });
  try {
    if (!hasTables(database)) database.pragma('page_size = 16384');
    database.pragma('journal_mode = wal');
    // The watermark moves once we commit, so the commit must outlast a power cut.
    database.pragma('synchronous = full');
    database.pragma('cache_size = -32768');
    database.exec('begin immediate');
    if (!hasTables(database)) database.exec(TABLES);
    return database;
  } catch (error) {
    database.close();
    if (codeOf(error).startsWith('SQLITE_BUSY')) return undefined;
    throw error;
  }
}
