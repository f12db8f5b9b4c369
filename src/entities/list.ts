import type { Catalog } from '../core/component.js';
import type { ProcessorSpec } from './processor.js';

export const processors: Catalog<ProcessorSpec> = {
  SqlEntityProcessor: () => import('./sql/sql-processor.js'),
  CachedSqlEntityProcessor: () => import('./sql/sql-processor.js'),
};
