import type { SearchResult, StoredDocument, StoredValue } from '../../indexes/search-index.js';
import { toJson } from '../../indexes/stored/json.js';
import { paint, plural, printable, table } from './paint.js';

const LONGEST_VALUE = 160;

function describeValue(value: StoredValue): string {
  if (Array.isArray(value)) return value.map(describeValue).join(', ');
  return typeof value === 'string' ? value : toJson(value);
}

function describeDocument(document: StoredDocument): string[] {
  const rows = Object.entries(document).map(([name, value]) => {
    const text = describeValue(value).replace(/\s+/g, ' ');
    return [name, text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text].map(printable);
  });
  return ['', ...table(rows).map((line) => `  ${line}`)];
}

export function describeSearch({ total, documents }: SearchResult): string[] {
  const shown = documents.length < total ? `, showing ${documents.length}` : '';
  return [
    paint(process.stdout, 'bold', `${plural(total, 'document')} found${shown}`),
    ...documents.flatMap(describeDocument),
  ];
}
