import type { EntityConfig, ScriptConfig } from '../config/model.js';
import type { Schema } from '../config/schema.js';
import type { Attributes } from '../core/attributes.js';
import type { ComponentSpec } from '../core/component.js';
import type { Environment } from '../core/environment.js';
import type { Row } from '../core/value.js';
import type { DataSource } from '../sources/source.js';
import type { FieldWith } from '../transformers/transformer.js';
import type { Options } from '../variables/options.js';
import type { Scope } from '../variables/scope.js';

/** One parent's rows, in batches of up to a few thousand rows or a few megabytes. The reader gives them away. */
export interface RowStream extends AsyncIterable<Row[]> {
  /** Sees, and may change, each row that the transformers made of a batch, before the next batch is asked for. */
  transformed?(row: Row): void;
}

/** Some rows of the parent at position `parent`. With `error`, they are its last, and the others go on. */
export interface RowGroup {
  readonly parent: number;
  readonly rows: Row[];
  readonly error?: unknown;
}

/** Groups in the order of their parents. A parent may have none, or several in a row. */
export type GroupStream = AsyncIterable<RowGroup[]>;

export interface SourceClock {
  /** The source's time, or the start of its oldest open transaction if that is earlier. */
  readonly epochMs: number;
  /** How far ahead of UTC the wall clock is that other sessions of the source stamp their rows with. */
  readonly offsetMinutes?: number;
}

/** The queries of a delta import. Each is there only if the entity has it. */
export interface DeltaQueries {
  /** `deltaQuery` */
  changedKeys?(scope: Scope): AsyncIterable<Row[]>;
  /** `deletedPkQuery` */
  deletedKeys?(scope: Scope): AsyncIterable<Row[]>;
  /** `parentDeltaQuery`, for scopes that hold a key row under this entity's name. */
  parentKeys?(keys: readonly Scope[]): GroupStream;
  /** `deltaImportQuery`, for scopes that hold a key row as `dih.delta`. */
  changedRows?(keys: readonly Scope[]): GroupStream;
}

/**
 * Reads one entity for one run. Whatever a stream throws follows `onError`, unless it is a `ConfigError`
 * or `FatalError`. Only `rows` is required; the rest lets a run do less work.
 */
export interface EntityReader {
  rows(parent: Scope): RowStream;
  /** The same rows as `rows` would give for each parent, in fewer round trips. */
  rowsOfMany?(parents: readonly Scope[]): GroupStream;
  /** Whether and how `rowsOfMany` saves round trips, in a sentence for `preview --explain`. */
  describeBatching?(): string;

  /** It lists changes and not contents, so a document's absence from it means nothing. */
  readonly listsChanges?: boolean;
  /** Its rows' special columns act even when it is above the document root. */
  readonly actsAboveRoot?: boolean;
  /** What a row stands for as a whole (a file's path), in place of the entity's `pk`. Gets the row as it was read. */
  keyOf?(row: Row): string | undefined;
  /** The row only says that its key is gone, with all documents that were built from it. */
  isRemoval?(row: Row): boolean;
  /** A cheap token (a file's size and time) that stays the same only while `rows(parent)` would. */
  version?(parent: Scope): string | undefined;
  /** Its rows follow from its ancestors' rows and nothing else. */
  readonly isDerived?: boolean;

  readonly delta?: DeltaQueries;
  /**
   * Those of `rows(parent)` whose `columns` (spelt as in `pk`, so perhaps `t.id`) hold the values of one of `keys`,
   * which are rows under those same names. Undefined if this entity cannot be narrowed by these columns.
   */
  rowsWithKeys?(parent: Scope, columns: readonly string[], keys: readonly Row[]): Promise<RowStream | undefined>;
  /** `rows(parent)` cut to some columns. Undefined if it cannot be. */
  columnsOnly?(parent: Scope, columns: readonly string[]): Promise<RowStream | undefined>;
  /** A row that an earlier run read, as it would be read now; undefined if it is gone. */
  refresh?(row: Row): Row | undefined;
  /** The clock that stamps the source's changes, if it is not ours. */
  clock?(): Promise<SourceClock | undefined>;
  close?(): void | Promise<void>;
}

export interface ProcessorSetup<A extends Attributes = Attributes, F extends Attributes = Attributes> {
  readonly options: Options<A>;
  /** All of the entity's fields, in file order. */
  readonly fields: readonly FieldWith<F>[];
  readonly entity: EntityConfig;
  readonly schema: Schema | undefined;
  readonly script?: ScriptConfig;
  /** The entity's data source. Throws a `ConfigError` if it has none of this kind. */
  source<Kind extends DataSource['kind']>(kind: Kind): Promise<Extract<DataSource, { kind: Kind }>>;
  /** The variables of the run, with no row. */
  readonly scope: Scope;
  readonly environment: Environment;
}

export interface ProcessorSpec<A extends Attributes = Attributes, F extends Attributes = Attributes>
  extends ComponentSpec<A, F> {
  /** Compiles what it can but reads no data, since `validate --offline` calls it too. */
  create(setup: ProcessorSetup<A, F>): EntityReader | Promise<EntityReader>;
}

export function defineProcessor<const A extends Attributes, const F extends Attributes>(
  spec: ProcessorSpec<A, F>,
): ProcessorSpec {
  return spec as unknown as ProcessorSpec;
}
