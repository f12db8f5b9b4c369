import type { Schema } from '../../config/schema.js';
import { ConfigError, FatalError } from '../../core/errors.js';
import { reasonOf } from '../delivery/reply.js';
import type { Server } from '../delivery/server.js';
import type { StoredDocument } from '../search-index.js';

export type SelectParameters = Readonly<Record<string, string | number | readonly string[] | undefined>>;

export interface SelectReply {
  readonly responseHeader?: { readonly zkConnected?: boolean; readonly partialResults?: unknown };
  readonly response: { readonly numFound: number; readonly docs: StoredDocument[] };
  readonly nextCursorMark?: string;
}

/** Turns off what a site's `/select` may do by default, and would change or slow our answers. */
const PLAIN: SelectParameters = {
  wt: 'json',
  indent: 'false',
  omitHeader: 'false',
  echoParams: 'none',
  start: 0,
  'shards.tolerant': 'false',
  ...Object.fromEntries(
    ['facet', 'hl', 'spellcheck', 'group', 'mlt', 'stats', 'expand'].map((name) => [name, 'false']),
  ),
};

/** Reads a query as a delete by query does. */
const EXACT: SelectParameters = {
  defType: 'lucene',
  'q.op': 'OR',
  q: '*:*',
  fq: '',
  timeAllowed: -1,
  enableElevation: 'false',
};

/** Equal scores come in the order of the index. SolrCloud cannot sort by `_docid_`. */
export const INDEX_ORDER = 'score desc';

export function formOf(parameters: SelectParameters): URLSearchParams {
  const form = new URLSearchParams();
  for (const [name, values] of Object.entries(parameters)) {
    for (const value of [values ?? []].flat()) form.append(name, String(value));
  }
  return form;
}

/** Parameters that match the documents whose field has one of some values, however many and whatever is in them. */
export function termsQuery(field: string, values: readonly string[]): SelectParameters {
  let code = 0x1f;
  while (values.some((value) => value.includes(String.fromCodePoint(code)))) code = Math.max(code + 1, 0xe000);
  const separator = String.fromCodePoint(code);
  return {
    q: `{!terms f=${field} cache=false separator=$headrace.separator v=$headrace.terms}`,
    'headrace.separator': separator,
    'headrace.terms': values.join(separator),
  };
}

/** A core or a collection, and the queries that all its users share. */
export class Collection {
  constructor(
    readonly server: Server,
    readonly name: string,
    /** The server's own, where it tells. */
    readonly schema?: Schema,
  ) {}

  get key(): string | undefined {
    return this.schema ? this.schema.uniqueKey : 'id';
  }

  get hasVersions(): boolean {
    const field = this.schema?.field('_version_');
    return field?.name === '_version_' && (field.indexed || field.docValues);
  }

  path(handler: string): string {
    return `${encodeURIComponent(this.name)}/${handler}`;
  }

  /** Asks as a site's users do, with the handler's own query parser and filters. */
  async search(parameters: SelectParameters, handler = 'select'): Promise<SelectReply> {
    const path = this.path(handler);
    const reply = await this.server.ask(path, { body: formOf({ ...PLAIN, ...parameters }) });
    if (reply.status === 400) throw new ConfigError(`Solr refused the query ${parameters.q}: ${reasonOf(reply)}`);
    if (reply.status === 404) {
      throw new FatalError(
        `${this.server.node} has no core or collection "${this.name}" with a /${handler} handler (HTTP 404).`,
        {
          hint: 'Check the URL, which has the form http://host:8983/solr/NAME. Headrace does not create cores.',
        },
      );
    }
    const result = this.server.parse<Partial<SelectReply> | null>(path, reply);
    if (!result?.response?.docs)
      throw new FatalError(`${this.server.node}${path} does not answer as Solr's searches do.`);
    if (result.responseHeader?.partialResults) {
      throw new FatalError(`Solr gave only a part of the results of ${parameters.q}, for lack of time or of a shard.`);
    }
    return result as SelectReply;
  }

  select(parameters: SelectParameters): Promise<SelectReply> {
    return this.search({ ...EXACT, ...parameters });
  }

  async count(parameters: SelectParameters = {}): Promise<number> {
    return (await this.select({ ...parameters, rows: 0 })).response.numFound;
  }

  /** All that matches, in the order of the key. Deleting what was given does not disturb the later pages. */
  async *pages(parameters: SelectParameters, rows: number): AsyncGenerator<StoredDocument[]> {
    for (let cursorMark = '*'; ; ) {
      const paging = this.key
        ? { sort: `${this.key} asc`, cursorMark }
        : { sort: INDEX_ORDER, start: Number(cursorMark) || 0 };
      const { response, nextCursorMark } = await this.select({ ...parameters, ...paging, rows });
      if (response.docs.length > 0) yield response.docs;
      // Shards that hold the same id make a page short before the end.
      if (response.docs.length === 0 || response.docs.length === response.numFound) return;
      cursorMark = nextCursorMark ?? String((paging.start ?? 0) + rows);
    }
  }
}
