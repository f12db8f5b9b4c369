import type { Schema } from '../../config/schema.js';
import type { ServerSetup } from '../delivery/attributes.js';
import { objectIn } from '../delivery/reply.js';
import { openSwappingWriter } from '../delivery/swap.js';
import type { IndexWriter, SearchIndex, SearchResult, StoredDocument, WriterOptions } from '../search-index.js';
import { returnedFormOf } from '../stored/returned-form.js';
import { exactName, mappingOf } from './mapping.js';
import { RemoteIndex } from './remote-index.js';
import { AliasSwap } from './swap.js';
import { openBulkWriter } from './writer.js';

interface Stamp {
  readonly uuid?: unknown;
  /** A few ids, of which one must still be there. */
  readonly witnesses: readonly string[];
}

const PAGE = 1000;
const WITNESSES = 8;

/** `_source` holds all that Solr would index, copies and unstored fields too. Reading narrows it as Solr would. */
export class OpenSearchIndex implements SearchIndex {
  readonly runsChain = false;
  readonly schema: Schema | undefined;
  readonly #returned: (stored: StoredDocument) => StoredDocument;

  constructor(
    readonly name: string,
    private readonly remote: RemoteIndex,
    private readonly setup: ServerSetup,
  ) {
    this.schema = setup.schema;
    this.#returned = returnedFormOf(setup.schema);
  }

  async openWriter(options: WriterOptions): Promise<IndexWriter> {
    const { remote, schema, setup } = this;
    if (options.swap) {
      const swap = new AliasSwap(remote, setup.environment);
      return openSwappingWriter(this, swap, options, (own) =>
        openBulkWriter(new RemoteIndex(remote.server, swap.name, schema), own, setup),
      );
    }
    if (!(await remote.describe())) await remote.create({ mappings: mappingOf(schema) });
    return openBulkWriter(remote, options, setup);
  }

  count(): Promise<number> {
    return this.remote.count('*:*');
  }

  async search(query: string, rows: number): Promise<SearchResult> {
    const dsl = await this.remote.dslOf(query, 'search');
    const result = { total: 0, documents: [] as StoredDocument[] };
    for await (const { total, hits } of dsl
      ? this.remote.pages({ query: dsl, size: Math.min(Math.max(rows, 1), PAGE) })
      : []) {
      result.total = total.value;
      result.documents.push(...hits.slice(0, rows - result.documents.length).map((hit) => this.#returned(hit._source)));
      if (result.documents.length >= rows) break;
    }
    return result;
  }

  async *documents(): AsyncGenerator<StoredDocument[]> {
    const description = await this.remote.describe();
    if (!description) return;
    // Not `_id`: sorting by it loads every id into the server's heap, and Elasticsearch 8 refuses to.
    const sort = exactName(description.mappings, this.schema?.uniqueKey ?? 'id') ?? '_doc';
    for await (const { hits } of this.remote.pages({ sort, size: PAGE }))
      yield hits.map((hit) => this.#returned(hit._source));
  }

  ids(query: string): AsyncIterable<string[]> {
    return this.remote.ids(query);
  }

  async fetch(ids: readonly string[]): Promise<Map<string, StoredDocument>> {
    return new Map([...(await this.remote.get(ids))].map(([id, found]) => [id, this.#returned(found._source)]));
  }

  async stamp(): Promise<string> {
    const { remote } = this;
    const description = await remote.describe();
    const body = { size: WITNESSES, sort: '_doc', _source: false, track_total_hits: false };
    const found =
      description &&
      (await remote.server.json<{ hits: { hits: { _id: string }[] } }>(remote.path('/_search'), { body }));
    const stamp: Stamp = {
      uuid: description?.settings['index.uuid'],
      witnesses: found?.hits.hits.map((hit) => hit._id) ?? [],
    };
    return JSON.stringify(stamp);
  }

  async continues(text: string): Promise<boolean> {
    const stamp = objectIn<Stamp>(text);
    if (!Array.isArray(stamp?.witnesses)) return false;
    if (stamp.witnesses.length === 0) return true;
    const isSameIndex = (await this.remote.describe())?.settings['index.uuid'] === stamp.uuid;
    return isSameIndex && (await this.remote.get(stamp.witnesses, false)).size > 0;
  }

  close(): Promise<void> {
    return this.remote.server.close();
  }
}
