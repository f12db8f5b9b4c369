import { SqlTime, type Value } from '../../../core/value.js';
import type { Syntax } from '../text/lexer.js';
import { quoteText, timestampText } from '../text/literals.js';

const TIME_ESCAPES = { timestamp: 'ts', date: 'd', time: 't' };

/** What the product's name says about its SQL. The rest is standard. */
const PRODUCTS: readonly (readonly [RegExp, Partial<Syntax>])[] = [
  [/postgres/i, { postgresQuoting: true, bytesLiteral: (hex) => `decode('${hex}', 'hex')` }],
  [/mysql|mariadb/i, { doubleQuotes: 'text', nameQuotes: '`', mysqlComments: true }],
  [/sqlite/i, { doubleQuotes: 'either', nameQuotes: '`[' }],
  [/sql server|adaptive server/i, { nameQuotes: '[', bytesLiteral: (hex) => `0x${hex}` }],
  [/oracle/i, { bytesLiteral: (hex) => `hextoraw('${hex}')` }],
  [/db2/i, { bytesLiteral: (hex) => `bx'${hex}'` }],
];

/** Times go as JDBC's escapes, which each driver translates: Oracle reads plain text by its session's format. */
function timeLiteral(value: Value): string | undefined {
  if (value instanceof Date) return `{ts '${timestampText(value)}'}`;
  if (!(value instanceof SqlTime) || /:\d\d[+-]|\.\d+[+-]/.test(value.sourceText)) return undefined;
  return `{${TIME_ESCAPES[value.kind]} '${value.sourceText}'}`;
}

export function syntaxOf(product: string, backslashEscapes: boolean): Syntax {
  const isSqlServer = /sql server/i.test(product);
  const lacksBooleans = isSqlServer || /oracle/i.test(product);
  const syntax: Syntax = {
    backslashEscapes,
    doubleQuotes: 'name',
    nameQuotes: '',
    call: 'call',
    isJdbc: true,
    bytesLiteral: (hex) => `x'${hex}'`,
    ownLiteral(value) {
      if (typeof value === 'boolean' && lacksBooleans) return String(Number(value));
      // Without the N, SQL Server loses what its code page lacks.
      if (typeof value === 'string' && isSqlServer && /\P{ASCII}/u.test(value)) return `N${quoteText(value, syntax)}`;
      return timeLiteral(value);
    },
    ...PRODUCTS.find(([name]) => name.test(product))?.[1],
  };
  return syntax;
}
