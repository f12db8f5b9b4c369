import { existsSync } from 'node:fs';
import type { DialectFactory, Raw, Rewrite } from '../dialect.js';
import { parameter } from '../settings.js';
import { unquoteText } from '../text/literals.js';
import { shapeOf } from '../text/select-shape.js';
import type { Statement } from '../text/statement.js';
import { codeOf } from '../tls.js';
import { SqliteConnection } from './connection.js';

/** The value of a literal, for the kinds that a parameter is sure to stand for. */
function parameterOf(sql: string): Raw | null | undefined {
  if (sql === 'NULL') return null;
  return /^ ?-?\d{1,18}$/.test(sql) ? BigInt(sql) : unquoteText(sql);
}

/** There are no round trips to save, but a statement need be compiled only once. */
function preparedRewrite(statement: Statement): Rewrite | string {
  // An unnamed column is known by its text, which must be the same as ever.
  const items = shapeOf(statement)?.items.flat() ?? statement.tokens;
  if (items.some(({ slot }) => slot !== undefined)) return 'a variable may be a part of a column’s label';
  const statements = statement.render(statement.slots.map(() => '?'));
  return {
    how: 'prepared once',
    async request(lookups) {
      const parameters = lookups.map((lookup) => lookup.map(parameterOf));
      return parameters.every((values): values is (Raw | null)[] => !values.includes(undefined))
        ? { statements, parameters }
        : undefined;
    },
  };
}

const createDialect: DialectFactory = (settings) => ({
  async connect() {
    const { database: file, readOnly } = settings;
    if (file !== ':memory:' && !existsSync(file)) throw new Error('there is no such file');
    const { default: Sqlite } = await import('better-sqlite3');
    const database = new Sqlite(file, {
      fileMustExist: true,
      readonly: file !== ':memory:' && (readOnly || parameter(settings, 'mode') === 'ro'),
      timeout: Number(parameter(settings, 'busy_timeout')) || 5000,
    });
    try {
      // Opening reads nothing, so this is what finds a file that is no database.
      database.pragma('schema_version');
    } catch (error) {
      database.close();
      throw error;
    }
    return new SqliteConnection(database.defaultSafeIntegers());
  },
  isTransient: (error) => codeOf(error).startsWith('SQLITE_BUSY'),
  clock: async () => ({ epochMs: Date.now(), offsetMinutes: 0 }),
  rewrite: async (statement) => preparedRewrite(statement),
});

export default createDialect;
