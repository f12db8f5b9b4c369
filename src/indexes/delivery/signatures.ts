import type { Document } from '../../core/document.js';
import { valuesOf } from '../../core/value.js';

/** Three clauses each, under Solr's usual limit of 1,024. */
const SIGNATURES_A_QUERY = 300;

const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Queries for the documents that these replace by having their signature. */
export function duplicateQueries(documents: readonly Document[], key: string): string[] {
  const clauses = new Map<string, string>();
  for (const { id, signature, fields } of documents) {
    if (signature === undefined || id === undefined) continue;
    const [field] = [...fields].find(([name, value]) => name !== key && valuesOf(value).includes(signature)) ?? [];
    if (field) clauses.set(signature, `(+${field}:${quoted(signature)} -${key}:${quoted(id)})`);
  }
  const all = [...clauses.values()];
  return Array.from({ length: Math.ceil(all.length / SIGNATURES_A_QUERY) }, (_, n) =>
    all.slice(n * SIGNATURES_A_QUERY, (n + 1) * SIGNATURES_A_QUERY).join(' OR '),
  );
}
