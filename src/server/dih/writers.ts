import type { StoredValue } from '../../indexes/search-index.js';
import { toJson } from '../../indexes/stored/json.js';
import type { Reply } from '../http.js';

/** Solr's list of named values, in which a name may repeat. In JSON it is a flat array, unless `json.nl` says otherwise. */
export class NamedList {
  constructor(readonly entries: readonly (readonly [string, Part])[]) {}
}

export type Part = StoredValue | NamedList | readonly Part[] | { readonly [name: string]: Part | undefined };

const entriesOf = (value: object): (readonly [string, Part])[] =>
  value instanceof NamedList ? [...value.entries] : Object.entries(value).filter(([, item]) => item !== undefined);

/** Laid out as Solr does, with no space after a colon: scripts grep for `"status":"idle"`. */
function jsonOf(value: Part, indent: string, listsAreMaps: boolean): string {
  if (typeof value !== 'object' || value === null) return toJson(value);
  if (Array.isArray(value) || (value instanceof NamedList && !listsAreMaps)) {
    const items: readonly Part[] = value instanceof NamedList ? value.entries.flat() : value;
    return `[${items.map((item) => jsonOf(item, indent, listsAreMaps)).join(',') || ' '}]`;
  }
  const inner = indent && `${indent}  `;
  const members = entriesOf(value).map(
    ([name, item]) => `${inner}${JSON.stringify(name)}:${jsonOf(item, inner, listsAreMaps)}`,
  );
  return members.length === 0 ? '{ }' : `{${members.join(',')}${indent}}`;
}

const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
/** XML has no way to write these. */
const NOT_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

const escaped = (text: string, special: RegExp): string =>
  text.replace(NOT_XML, '\ufffd').replace(special, (character) => ESCAPES[character] ?? '');

function tagOf(value: Part): string {
  if (typeof value === 'number') return !Number.isInteger(value) ? 'double' : value === (value | 0) ? 'int' : 'long';
  if (typeof value === 'object') return value === null ? 'null' : Array.isArray(value) ? 'arr' : 'lst';
  return typeof value === 'string' ? 'str' : typeof value === 'bigint' ? 'long' : 'bool';
}

function xmlOf(name: string | undefined, value: Part, indent: string): string {
  const tag = tagOf(value);
  const opening = `${indent}<${tag}${name === undefined ? '' : ` name="${escaped(name, /[&<>"]/g)}"`}`;
  const inner = indent && `${indent}  `;
  let content = '';
  if (typeof value !== 'object') content = escaped(String(value), /[&<>]/g);
  else if (value !== null) {
    const children = entriesOf(value).map(([key, item]) => xmlOf(tag === 'arr' ? undefined : key, item, inner));
    if (children.length > 0) content = `${children.join('')}${indent}`;
  }
  return content === '' ? `${opening}/>` : `${opening}>${content}</${tag}>`;
}

export interface Format {
  readonly isXml: boolean;
  readonly isIndented: boolean;
  readonly listsAreMaps: boolean;
}

export function solrReply(response: Record<string, Part | undefined>, format: Format, status = 200): Reply {
  const indent = format.isIndented ? '\n' : '';
  if (!format.isXml) {
    return { status, type: 'application/json', body: `${jsonOf(response, indent, format.listsAreMaps)}\n` };
  }
  const elements = entriesOf(response).map(([name, value]) => xmlOf(name, value, indent));
  const body = `<?xml version="1.0" encoding="UTF-8"?>\n<response>\n${elements.join('')}\n</response>\n`;
  return { status, type: 'application/xml', body };
}
