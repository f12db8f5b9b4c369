import type { DialectFactory } from './dialect.js';
import type { Settings } from './settings.js';

/** A further dialect needs a line here, and its schemes in `url.ts`. */
export const dialects: Readonly<Record<Settings['dialect'], () => Promise<{ readonly default: DialectFactory }>>> = {
  postgres: () => import('./postgres/dialect.js'),
  mysql: () => import('./mysql/dialect.js'),
  sqlite: () => import('./sqlite/dialect.js'),
  jdbc: () => import('./jdbc/dialect.js'),
};
