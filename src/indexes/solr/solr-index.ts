import type { Schema } from '../../config/schema.js';
import { ConfigError } from '../../core/errors.js';
import type { ServerSetup } from '../delivery/attributes.js';
import { openSwappingWriter } from '../delivery/swap.js';
import type { IndexWriter, SearchIndex, SearchResult, StoredDocument, WriterOptions } from '../search-index.js';
import { Collection, type SelectReply } from './collection.js';
import { RestartWatch } from './restart-watch.js';
import { chainTraits } from './server-chain.js';
import { importParameters, type ServerConfig, sectionOf } from './server-config.js';
import { continuesFrom, seemedFlat, takeStamp } from './stamp.js';
import { CollectionSwap } from './swap.js';
import { TopDocuments } from './top-documents.js';
import { updateQuery } from './update-parameters.js';
import { SolrWriter } from './writer.js';

interface SolrFacts {
  readonly name: string;
  readonly collection: Collection;
  readonly config: ServerConfig | undefined;
  readonly isCloud: boolean;
  readonly commitWithinMs: number | undefined;
}

export class SolrIndex implements SearchIndex {
  readonly runsChain = true;
  readonly name: string;
  readonly schema: Schema | undefined;
  readonly acceptsUnknownFields: boolean;
  readonly #tops: TopDocuments;
  #recentIds: string[] = [];

  constructor(
    private readonly facts: SolrFacts,
    private readonly setup: ServerSetup,
  ) {
    this.name = facts.name;
    this.schema = setup.schema ?? facts.collection.schema;
    this.acceptsUnknownFields = chainTraits(facts.config, importParameters(facts.config, new Map())).addsUnknownFields;
    this.#tops = new TopDocuments(facts.collection);
  }

  async openWriter(options: WriterOptions): Promise<IndexWriter> {
    const { collection: live, config, isCloud } = this.facts;
    const { environment } = this.setup;
    if (sectionOf(config, '/select', 'appends').has('fq') || sectionOf(config, '/select', 'invariants').has('fq')) {
      environment.warn(
        "Solr's /select handler always adds a filter, so documents that it hides are not swept or verified.",
      );
    }
    if (!options.swap) return this.#writerOn(live, options);
    if (!isCloud) {
      throw new ConfigError('--swap needs SolrCloud, OpenSearch or Elasticsearch: a single Solr has no aliases.', {
        hint: 'Leave it out. An import never empties the index, so readers see no gap without it.',
      });
    }
    const swap = new CollectionSwap(live.server, live.name, environment);
    return openSwappingWriter(this, swap, options, (own) =>
      this.#writerOn(new Collection(live.server, swap.name, live.schema), own),
    );
  }

  async #writerOn(collection: Collection, options: WriterOptions): Promise<IndexWriter> {
    const { config, isCloud, commitWithinMs } = this.facts;
    const { environment, options: settings } = this.setup;
    const parameters = importParameters(config, options.parameters);
    const writer = new SolrWriter({
      collection,
      chain: chainTraits(config, parameters),
      query: updateQuery(config, parameters, (message) => environment.warn(message)),
      isCloud,

      watch: isCloud ? undefined : await RestartWatch.begin(collection),
      commitWithinMs:
        options.commitWithinMs ?? commitWithinMs ?? (Number(parameters.get('commitWithin')?.[0]) || undefined),
      batchBytes: settings.batchBytes,
      concurrency: settings.concurrency,
      isShared: options.isShared ?? false,
      listener: options,
      environment,
      seemsFlat: options.swap || this.#tops.seemsFlat,
      onCommitted: (recentIds, seemsFlat) => {
        this.#tops.seemsFlat = seemsFlat;
        this.#recentIds = recentIds;
        this.#tops.forget();
      },
    });
    try {
      await writer.start();
      return writer;
    } catch (error) {
      await writer.abandon();
      throw error;
    }
  }

  count(): Promise<number> {
    return this.#tops.count('*:*');
  }

  async search(query: string, rows: number): Promise<SearchResult> {
    const { collection } = this.facts;
    const filters = await this.#tops.filters();
    const parameters = { q: query, rows, fl: '*', fq: filters };
    const { response } = await collection.search(parameters).catch((error: unknown): Promise<SelectReply> => {
      // The handler names no field for bare words, so they search all text, as they do in the other indexes.
      const texts = collection.schema?.definition.fields.filter(
        ({ indexed, type }) => indexed && /^(text|string)$/.test(type.kind),
      );
      if (!texts?.length || !/no field name specified/.test(String(error))) throw error;
      return collection.search({ ...parameters, defType: 'edismax', qf: texts.map((field) => field.name).join(' ') });
    });
    return { total: response.numFound, documents: await this.#tops.completed(response.docs) };
  }

  documents(): AsyncIterable<StoredDocument[]> {
    return this.#tops.documents();
  }

  ids(query: string): AsyncIterable<string[]> {
    return this.#tops.ids(query);
  }

  fetch(ids: readonly string[]): Promise<Map<string, StoredDocument>> {
    return this.#tops.fetch(ids);
  }

  stamp(): Promise<string> {
    return takeStamp(this.facts.collection, this.#recentIds, this.#tops.seemsFlat);
  }

  async continues(stamp: string): Promise<boolean> {
    const continues = await continuesFrom(this.facts.collection, stamp);
    if (continues && seemedFlat(stamp)) this.#tops.seemsFlat = true;
    return continues;
  }

  close(): Promise<void> {
    return this.facts.collection.server.close();
  }
}
