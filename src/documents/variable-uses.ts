import type { EntityConfig } from '../config/model.js';
import type { Placeholder } from '../variables/placeholder.js';
import { Template } from '../variables/template.js';

const DELTA_QUERIES = new Set(['deltaQuery', 'deltaImportQuery', 'deletedPkQuery', 'parentDeltaQuery']);
const DELETE_QUERIES = new Set(['preImportDeleteQuery', 'postImportDeleteQuery']);

/** The placeholders that decide which rows the entity gives. */
function placeholdersOfRows({ element }: EntityConfig): Placeholder[] {
  return [...element.attributes]
    .filter(([name]) => !DELTA_QUERIES.has(name) && !DELETE_QUERIES.has(name) && name !== 'logTemplate')
    .flatMap(([, value]) => new Template(value).placeholders);
}

/** Whether the entity's rows depend on when, or how, the last import ran. */
export function dependsOnLastRun(entity: EntityConfig): boolean {
  return placeholdersOfRows(entity).some(
    ({ kind, name }) => kind === 'last-index-time' || (kind === 'request' && name.endsWith('.request.clean')),
  );
}

/** Every placeholder of the entity, its fields and all below it. */
export function placeholdersBelow(entity: EntityConfig): Placeholder[] {
  const textsOf = ({ element, fields, children }: EntityConfig): string[] => [
    ...[element, ...fields.map((field) => field.element)].flatMap(({ attributes }) => [...attributes.values()]),
    ...children.flatMap(textsOf),
  ];
  return textsOf(entity).flatMap((text) => new Template(text).placeholders);
}

/** The entity's columns that it, or one below it, reads as `${entity.column}`. */
export function columnsUsedAsVariables(entity: EntityConfig): Set<string> {
  return new Set(
    placeholdersBelow(entity).flatMap((use) =>
      use.kind === 'column' && use.entity === entity.name ? [use.column] : [],
    ),
  );
}
