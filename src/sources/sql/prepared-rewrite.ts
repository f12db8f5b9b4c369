import type { Raw, Rewrite } from './dialect.js';
import { unquoteText } from './text/literals.js';
import { shapeOf } from './text/select-shape.js';
import type { Statement } from './text/statement.js';

/** The value of a literal, for the kinds that a parameter is sure to stand for. */
function parameterOf(sql: string): Raw | null | undefined {
  if (sql === 'NULL') return null;
  return /^ ?-?\d{1,18}$/.test(sql) ? BigInt(sql) : unquoteText(sql);
}

/** For a database that we reach with no round trip, or whose SQL we do not know: compiled once, with bound values. */
export function preparedRewrite(statement: Statement): Rewrite | string {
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
