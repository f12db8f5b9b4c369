import type { Schema } from '../../config/schema.js';
import { ConfigError, FatalError } from '../../core/errors.js';
import { describeServerError, reasonOf, type ServerError } from '../delivery/reply.js';
import type { Server, ServerRequest } from '../delivery/server.js';
import type { QueryPurpose } from '../query/parse.js';
import type { StoredDocument } from '../search-index.js';
import type { Mapping } from './mapping.js';
import { toDsl } from './query-dsl.js';

export interface Description {
  /** Of the index itself, where we were given an alias. */
  readonly name: string;
  readonly aliases: Readonly<Record<string, object>>;
  readonly mappings: Mapping;
  /** Flat, as `index.uuid`. */
  readonly settings: Readonly<Record<string, unknown>>;
}

interface Hit {
  readonly _id: string;
  readonly _source: StoredDocument;
}

export interface Found extends Hit {
  readonly found: boolean;
  readonly _seq_no: number;
  readonly _primary_term: number;
  readonly error?: ServerError;
}

interface ShardReply {
  readonly _shards?: { readonly failed: number; readonly failures?: readonly { readonly reason: ServerError }[] };
  readonly timed_out?: boolean;
}

interface Page extends ShardReply {
  readonly _scroll_id?: string;
  readonly hits: { readonly total: { readonly value: number }; readonly hits: Hit[] };
}

const SCROLL = '30m';
const IDS_A_REQUEST = 1000;

/** One index or alias on the server. Until it is created, it reads as empty. */
export class RemoteIndex {
  constructor(
    readonly server: Server,
    readonly name: string,
    readonly schema: Schema | undefined,
  ) {}

  path(rest = ''): string {
    return encodeURIComponent(this.name) + rest;
  }

  async describe(): Promise<Description | undefined> {
    const path = this.path('?flat_settings=true');
    const reply = await this.server.ask(path);
    if (reply.status === 404) return undefined;
    const all = Object.entries(this.server.parse<Record<string, Omit<Description, 'name'>>>(path, reply));
    const [first] = all;
    if (first && all.length === 1) return { ...first[1], name: first[0] };
    throw new ConfigError(`"${this.name}" stands for ${all.length} indexes, and an import needs exactly one.`);
  }

  async create(body: object): Promise<void> {
    const reply = await this.server.ask(this.path(), { method: 'PUT', body });
    // A partition of the same run, or an earlier try of this request, was first.
    if (reply.ok || reply.text.includes('resource_already_exists_exception')) return;
    if (reply.status === 400) throw new ConfigError(`Cannot create the index "${this.name}": ${reasonOf(reply)}`);
    throw this.server.errorFor(this.path(), reply);
  }

  /** For a request that all shards must answer. A server gives 200 even if some did not. */
  async ofAllShards<T extends ShardReply>(path: string, request: ServerRequest): Promise<T> {
    const reply = await this.server.json<T>(path, { method: 'POST', ...request });
    if (!reply._shards?.failed && !reply.timed_out) return reply;
    const reason = describeServerError(reply._shards?.failures?.[0]?.reason ?? { reason: 'no answer in time' });
    throw new FatalError(`A shard of "${this.name}" failed: ${reason}`);
  }

  /** Undefined while there is no index. The mapping is read each time, since documents add to it. */
  async dslOf(query: string, purpose: QueryPurpose): Promise<object | undefined> {
    const mapping = (await this.describe())?.mappings;
    const dsl = toDsl(query, { schema: this.schema, mapping, purpose });
    return mapping && dsl;
  }

  async count(query: string): Promise<number> {
    const dsl = await this.dslOf(query, 'delete');
    if (!dsl) return 0;
    return (await this.ofAllShards<ShardReply & { count: number }>(this.path('/_count'), { body: { query: dsl } }))
      .count;
  }

  /** Pages of one snapshot, so that deleting what was given disturbs nothing. */
  async *pages(search: object): AsyncGenerator<Page['hits']> {
    let page = await this.ofAllShards<Page>(this.path(`/_search?scroll=${SCROLL}`), { body: search });
    try {
      for (let seen = page.hits.hits.length; ; seen += page.hits.hits.length) {
        if (page.hits.hits.length > 0) yield page.hits;
        if (seen >= page.hits.total.value) return;
        // Asking again after a lost answer gives the page after it.
        if (page.hits.hits.length === 0)
          throw new FatalError(`A page of the documents of "${this.name}" was lost on the way.`);
        page = await this.ofAllShards<Page>('_search/scroll', { body: { scroll: SCROLL, scroll_id: page._scroll_id } });
      }
    } finally {
      const release = { method: 'DELETE', body: { scroll_id: page._scroll_id }, isUnrepeatable: true };
      await this.server.ask('_search/scroll', release).catch(() => {});
    }
  }

  async *ids(query: string, filter: object[] = []): AsyncGenerator<string[]> {
    const dsl = await this.dslOf(query, 'delete');
    if (!dsl) return;
    const search = { query: { bool: { filter: [dsl, ...filter] } }, _source: false, sort: '_doc', size: 5000 };
    for await (const { hits } of this.pages(search)) yield hits.map((hit) => hit._id);
  }

  /** Sees writes that searches do not see yet. */
  async get(ids: readonly string[], withSource = true): Promise<Map<string, Found>> {
    const found = new Map<string, Found>();
    const possible = ids.filter((id) => id !== '');
    for (let start = 0; start < possible.length; start += IDS_A_REQUEST) {
      const body = { ids: possible.slice(start, start + IDS_A_REQUEST) };
      const { docs } = await this.server.json<{ docs: Found[] }>(this.path(`/_mget?_source=${withSource}`), { body });
      for (const document of docs) {
        if (document.found) found.set(document._id, document);
        else if (document.error && document.error.type !== 'index_not_found_exception') {
          throw new FatalError(
            `Cannot read "${document._id}" from "${this.name}": ${describeServerError(document.error)}`,
          );
        }
      }
    }
    return found;
  }
}
