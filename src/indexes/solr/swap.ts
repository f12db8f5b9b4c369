import { setTimeout as sleep } from 'node:timers/promises';
import type { Environment } from '../../core/environment.js';
import { ConfigError, FatalError, messageOf } from '../../core/errors.js';
import { NEVER, type Server } from '../delivery/server.js';
import { DRAIN_MS, isSwapName, newSwapName, type Swap } from '../delivery/swap.js';
import { formOf, type SelectParameters } from './collection.js';

interface CollectionState
  extends Partial<Record<'nrtReplicas' | 'tlogReplicas' | 'pullReplicas' | 'maxShardsPerNode', string | number>> {
  readonly configName: string;
  readonly replicationFactor?: string | number;
  readonly router?: { readonly name?: string; readonly field?: string };
  readonly shards: Readonly<Record<string, { readonly state?: string }>>;
}

function layoutOf(state: CollectionState): SelectParameters {
  const shards = Object.keys(state.shards).filter((name) => state.shards[name]?.state === 'active');
  return {
    'collection.configName': state.configName,
    'router.name': state.router?.name,
    'router.field': state.router?.field,
    ...(state.router?.name === 'implicit' ? { shards: shards.join(',') } : { numShards: shards.length }),
    nrtReplicas: state.nrtReplicas ?? state.replicationFactor,
    tlogReplicas: state.tlogReplicas,
    pullReplicas: state.pullReplicas,
    // Only Solr 8 has it.
    maxShardsPerNode: state.maxShardsPerNode,
  };
}

/** Builds a collection like the live one, and then points the live name at it. */
export class CollectionSwap implements Swap {
  readonly name: string;
  #live: string;

  constructor(
    private readonly server: Server,
    private readonly alias: string,
    private readonly environment: Environment,
  ) {
    this.name = newSwapName(alias);
    this.#live = alias;
  }

  async begin(): Promise<void> {
    const { alias } = this;
    const aliases = await this.#aliases();
    this.#live = aliases[alias] ?? alias;
    type Status = { cluster: { collections: Record<string, CollectionState> } };
    const { collections } = (await this.#call<Status>({ action: 'CLUSTERSTATUS' })).cluster;
    const live = collections[this.#live];
    if (!live)
      throw new ConfigError(`--swap needs "${alias}" to stand for one collection, but it stands for ${this.#live}.`);
    const inUse = Object.values(aliases).flatMap((names) => names.split(','));
    // What a killed run left.
    for (const name of Object.keys(collections))
      if (isSwapName(alias, name) && !inUse.includes(name)) await this.#drop(name);
    await this.#call({ action: 'CREATE', name: this.name, waitForFinalState: 'true', ...layoutOf(live) });
  }

  async finish(): Promise<void> {
    // Since Solr 8.1 an alias may have the name of a collection, and hides it.
    await this.#call({ action: 'CREATEALIAS', name: this.alias, collections: this.name });
    await sleep(DRAIN_MS);
    await this.#drop(this.#live);
  }

  async abandon(): Promise<void> {
    // The alias may have moved although the answer was lost, and then Solr refuses this.
    const { collections } = await this.#call<{ collections?: string[] }>({ action: 'LIST' }).catch(() => ({
      collections: [this.name],
    }));
    if (collections?.includes(this.name)) await this.#drop(this.name);
  }

  async #aliases(): Promise<Record<string, string>> {
    return (await this.#call<{ aliases?: Record<string, string> }>({ action: 'LISTALIASES' })).aliases ?? {};
  }

  async #drop(name: string): Promise<void> {
    try {
      await this.#call({ action: 'DELETE', name, followAliases: 'false' });
    } catch (error) {
      this.environment.warn(`The collection "${name}" is left, since it could not be dropped: ${messageOf(error)}`);
    }
  }

  /** An abort waits for these, so that it is known what there is to clean up. */
  async #call<T>(parameters: SelectParameters): Promise<T> {
    const path = `admin/collections?${formOf({ ...parameters, wt: 'json' })}`;
    const reply = await this.server.json<T & { failure?: unknown }>(path, { until: NEVER });
    if (reply.failure) throw new FatalError(`Solr failed at ${parameters.action}: ${JSON.stringify(reply.failure)}`);
    return reply;
  }
}
