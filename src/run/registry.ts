import type { Project } from '../config/model.js';
import type { Catalog, ComponentSpec } from '../core/component.js';
import type { EntityRegistry } from '../documents/registry.js';
import { processors } from '../entities/list.js';
import { indexes } from '../indexes/list.js';
import type { IndexSpec } from '../indexes/search-index.js';
import { sources } from '../sources/list.js';
import { transformers } from '../transformers/list.js';
import { builtInFunctions } from '../variables/functions.js';
import type { VariableFunction } from '../variables/scope.js';

/** Every component that a config may name. */
export interface Registry extends EntityRegistry {
  readonly indexes: Catalog<IndexSpec>;
  readonly functions: ReadonlyMap<string, VariableFunction>;
  /** Only those of plugins: the built-in ones load with the chain. */
  readonly updateProcessors: Catalog<ComponentSpec>;
}

export async function loadRegistry(_project: Project): Promise<Registry> {
  return { sources, processors, transformers, indexes, functions: builtInFunctions, updateProcessors: {} };
}
