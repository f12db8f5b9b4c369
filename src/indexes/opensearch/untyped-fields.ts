import type { Document } from '../../core/document.js';
import { findField, type Mapping, unguessableMapping } from './mapping.js';
import type { RemoteIndex } from './remote-index.js';

/** Maps the dates, doubles and bytes that no schema types, before the server guesses from their JSON. */
export class UntypedFields {
  readonly #seen = new Set<string>();
  #pending: [name: string, mapping: Mapping][] = [];
  #declared: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly index: RemoteIndex,
    private readonly mapping: Mapping,
  ) {}

  note({ fields }: Document): void {
    for (const [name, value] of fields) {
      if (this.#seen.has(name)) continue;
      this.#seen.add(name);
      const isTyped = this.index.schema?.field(name) ?? findField(this.mapping, name);
      const mapping = isTyped ? undefined : unguessableMapping(value);
      if (mapping) this.#pending.push([name, mapping]);
    }
  }

  /** If the server refuses, it has a type of its own or will guess one, and a value that does not fit is rejected. */
  async declare(until: AbortSignal): Promise<void> {
    if (this.#pending.length > 0) {
      const request = { method: 'PUT', body: { properties: Object.fromEntries(this.#pending) }, until };
      this.#declared = this.#declared.then(() => this.index.server.ask(this.index.path('/_mapping'), request));
      this.#pending = [];
    }
    await this.#declared;
  }
}
