import { type Inspector, OUR_PREFIX, type Rewrite, TAG } from '../dialect.js';
import { isKeyOnly } from '../text/select-shape.js';
import type { Bindings, Statement } from '../text/statement.js';

/** The type that PostgreSQL gives a literal. It infers that of a quoted one, or of NULL, from where it stands. */
type LiteralType = 'unknown' | 'integer' | 'bigint' | 'numeric' | 'boolean' | 'bytea';

function typeOf(sql: string): LiteralType | undefined {
  if (sql[0] === "'") return sql.includes("', ") ? undefined : 'unknown';
  if (/^ ?-?\d{1,18}$/.test(sql)) return Math.abs(Number(sql)) < 2 ** 31 ? 'integer' : 'bigint';
  if (/^ ?-?\d+\.\d+$/.test(sql)) return 'numeric';
  if (sql === 'true' || sql === 'false') return 'boolean';
  return /^E'\\\\x\w*'::bytea$/.test(sql) ? 'bytea' : undefined;
}

/** The one type of a slot's values, if they have one. */
function commonType(lookups: readonly Bindings[], slot: number, isCompared: boolean): LiteralType | undefined {
  const types = new Set<LiteralType | undefined>();
  for (const lookup of lookups) if (lookup[slot] !== 'NULL') types.add(typeOf(lookup[slot] ?? ''));
  if (isCompared && types.has('bigint')) types.delete('integer');
  return types.size === 0 ? 'unknown' : types.size === 1 ? [...types][0] : undefined;
}

/**
 * Runs the query once for each element of some arrays. As a LATERAL subquery that cannot be flattened, it is
 * executed afresh for each in turn, so its ORDER BY, LIMIT and aggregates keep their meaning.
 */
export function lateralRewrite(statement: Statement, inspector: Inspector): Rewrite {
  const { slots, tokens } = statement;
  const names = slots.map((_, slot) => `${OUR_PREFIX}${slot}`);
  const body = statement.render(names.map((name) => `${OUR_PREFIX}keys.${name}`)).join('');
  const isCompared = slots.map((_, slot) => isKeyOnly(tokens, slot));
  const inferred = new Map<string, { types: string[]; setUp: string[] }>();

  /** A parameter's type is inferred as a quoted literal's is. */
  async function infer(declared: readonly LiteralType[]): Promise<{ types: string[]; setUp: string[] }> {
    const name = `${OUR_PREFIX}probe`;
    const rows = await inspector.rows(
      `prepare ${name} (${declared.join(', ')}) as ${statement.render(slots.map((_, slot) => `$${slot + 1}`))}`,
      `select format_type(type, -1) as type, current_setting('jit', true) as jit
        from pg_prepared_statements, unnest(parameter_types) with ordinality as p(type, n) where name = '${name}' order by n`,
      `deallocate ${name}`,
    );
    // The cost of thousands of look-ups would start the JIT compiler, which takes longer than they do.
    const setUp = rows[0]?.get('jit') === 'on' ? ['set local jit = off'] : [];
    return { types: rows.map((row) => String(row.get('type'))), setUp };
  }

  return {
    how: 'as a LATERAL join to their values',
    async request(lookups) {
      const declared = slots.map((_, slot) => commonType(lookups, slot, isCompared[slot] ?? false));
      if (!declared.every((type) => type !== undefined)) return undefined;
      const { types, setUp } = inferred.get(declared.join()) ?? (await infer(declared));
      inferred.set(declared.join(), { types, setUp });
      // unnest would take arrays and records apart.
      if (types.some((type) => type.endsWith(']') || type === 'record')) return undefined;
      const arrays = types.map((type, slot) => `array[${lookups.map((lookup) => lookup[slot]).join()}]::${type}[]`);
      const keys = `unnest(${arrays.join(', ')}) with ordinality as ${OUR_PREFIX}keys(${names.join(', ')}, ${TAG})`;
      const each = `lateral (select * from (${body}) as ${OUR_PREFIX}one offset 0) as ${OUR_PREFIX}rows`;
      return { statements: [...setUp, `select ${OUR_PREFIX}rows.*, ${OUR_PREFIX}keys.${TAG} from ${keys}, ${each}`] };
    },
  };
}
