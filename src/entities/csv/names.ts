import type { EntityConfig } from '../../config/model.js';
import type { Schema } from '../../config/schema.js';

/** `First Name`, `first_name` and `FIRSTNAME` are one name. */
const fold = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/(?<=.)[\s_-]+(?=.)/g, '');

function variablesOf(entity: EntityConfig, prefix: string): string[] {
  const values = [entity, ...entity.fields].flatMap(({ element }) => [...element.attributes.values()]);
  const own = values
    .flatMap((value) => value.split(prefix).slice(1))
    .map((rest) => /^[^},)]*/.exec(rest)?.[0].trim() ?? '');
  return [...own, ...entity.children.flatMap((child) => variablesOf(child, prefix))];
}

/** Spells a file's headers as the config or the schema does. */
export class ColumnNames {
  readonly #configured: ReadonlySet<string>;
  readonly #byFolded: ReadonlyMap<string, string>;
  readonly #fieldByFolded: ReadonlyMap<string, string>;

  constructor(
    entity: EntityConfig,
    private readonly schema: Schema | undefined,
    more: readonly string[],
  ) {
    const names = [
      ...variablesOf(entity, `${entity.name}.`),
      ...(entity.pk?.split(',').map((name) => name.trim()) ?? []),
      ...more,
      ...entity.fields.flatMap(({ column, element }) => [column, element.attributes.get('sourceColName') ?? '']),
    ].filter(Boolean);
    this.#configured = new Set(names);
    this.#byFolded = new Map(names.map((name) => [fold(name), name]));
    const fields = schema?.definition.fields.map(({ name }) => name) ?? ['id'];
    this.#fieldByFolded = new Map(fields.map((name) => [fold(name), name]));
  }

  isConfigured(name: string): boolean {
    return this.#configured.has(name);
  }

  readonly isKnown = (name: string): boolean => this.#byFolded.has(fold(name)) || this.#fieldByFolded.has(fold(name));

  /** A header keeps its own spelling if another already has the one that is known. */
  spell(headers: readonly string[]): string[] {
    const names = headers.map((header) => header.trim());
    const taken = new Set(names);
    return names.map((name) => {
      const known = this.#knownSpelling(name);
      return known === undefined || taken.has(known) ? name : known;
    });
  }

  #knownSpelling(name: string): string | undefined {
    if (this.#configured.has(name)) return name;
    const configured = this.#byFolded.get(fold(name));
    if (configured !== undefined || this.schema?.field(name)) return configured;
    return this.#fieldByFolded.get(fold(name)) ?? (this.schema?.field(name.toLowerCase()) && name.toLowerCase());
  }
}
