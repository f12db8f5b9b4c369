import { setTimeout as sleep } from 'node:timers/promises';
import type { Environment } from '../../core/environment.js';
import { messageOf } from '../../core/errors.js';
import { NEVER } from '../delivery/server.js';
import { DRAIN_MS, isSwapName, newSwapName, type Swap } from '../delivery/swap.js';
import { MADE_BY, mappingOf } from './mapping.js';
import { type Description, RemoteIndex } from './remote-index.js';

/** Those that belong to one index's history, and cannot be given to another. */
const OWN_SETTING =
  /^index\.(uuid|provided_name|creation_date|version|history|resize|shrink|blocks|verified_before_close|remote_store|routing\.allocation\.initial_recovery)\b/;

/** Builds an index like the live one, and then moves the live name to it in one step. */
export class AliasSwap implements Swap {
  readonly name: string;
  #old: Description | undefined;

  constructor(
    private readonly live: RemoteIndex,
    private readonly environment: Environment,
  ) {
    this.name = newSwapName(live.name);
  }

  async begin(): Promise<void> {
    const { server, schema } = this.live;
    this.#old = await this.live.describe();
    await this.#dropUnused((name) => isSwapName(this.live.name, name));
    const { mappings, settings = {} } = this.#old ?? {};
    await new RemoteIndex(server, this.name, schema).create({
      // A mapping that we made follows the schema. One that the user made is theirs.
      mappings: mappings && mappings._meta?.made_by !== MADE_BY ? mappings : mappingOf(schema),
      settings: Object.fromEntries(Object.entries(settings).filter(([name]) => !OWN_SETTING.test(name))),
    });
  }

  async finish(): Promise<void> {
    const { server, name: alias } = this.live;
    const old = this.#old;
    const aliases = Object.entries({ [alias]: {}, ...old?.aliases });
    const actions: object[] = aliases.map(([name, settings]) => ({
      add: { ...settings, index: this.name, alias: name },
    }));
    // An alias cannot have the name of an index, so the first swap must drop the index in the same step.
    if (old?.name === alias) actions.push({ remove_index: { index: alias } });
    else if (old) actions.push(...aliases.map(([name]) => ({ remove: { index: old.name, alias: name } })));
    const reply = await server.ask('_aliases', { body: { actions }, until: NEVER });
    // A second try fails if the first was applied.
    if (!reply.ok && (await this.live.describe())?.name !== this.name) throw server.errorFor('_aliases', reply);
    if (!old || old.name === alias) return;
    await sleep(DRAIN_MS);
    await this.#drop(old.name);
  }

  abandon(): Promise<void> {
    return this.#dropUnused((name) => name === this.name).catch((error) => this.#warnOfLitter(this.name, error));
  }

  async #dropUnused(isOurs: (name: string) => boolean): Promise<void> {
    const all = await this.live.server.json<Record<string, Pick<Description, 'aliases'>>>(this.live.path('_*/_alias'), {
      until: NEVER,
    });
    for (const [name, { aliases }] of Object.entries(all)) {
      if (isOurs(name) && !Object.hasOwn(aliases, this.live.name)) await this.#drop(name);
    }
  }

  async #drop(name: string): Promise<void> {
    const request = { method: 'DELETE', until: NEVER };
    await this.live.server
      .json(`${encodeURIComponent(name)}?ignore_unavailable=true`, request)
      .catch((error) => this.#warnOfLitter(name, error));
  }

  #warnOfLitter(name: string, error: unknown): void {
    this.environment.warn(`The index "${name}" may be left, since it could not be dropped: ${messageOf(error)}`);
  }
}
