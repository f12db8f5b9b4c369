import type { Database } from 'better-sqlite3';

/**
 * A private SQLite database for what would not fit in memory. It spills into a temporary file that
 * SQLite unlinks at once, so that even a killed process leaves nothing behind.
 */
export async function openScratch(): Promise<Database> {
  const { default: Sqlite } = await import('better-sqlite3');
  const database = new Sqlite('');
  database.pragma('journal_mode = memory');
  database.pragma('synchronous = off');
  return database;
}
