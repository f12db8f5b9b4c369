import type { EntityConfig, FieldConfig } from '../config/model.js';
import { literal } from '../core/attributes.js';
import { HeadraceError, messageOf, withContext } from '../core/errors.js';
import { memoize } from '../core/memoize.js';
import type { Row, Value } from '../core/value.js';
import { printValue } from '../java/print.js';
import type { Scope } from '../variables/scope.js';
import type { Template } from '../variables/template.js';
import type { Transformer } from './transformer.js';

export const sourceColName = literal('The column to read, if it is not the one that is written.');

/** What a transformer does for one `<field>`. */
export type FieldStep = (row: Row, scope: Scope) => void;

/** Runs steps in file order, so that each sees the results of those before it. */
export function inOrder(steps: readonly (FieldStep | undefined)[]): Transformer {
  const present = steps.filter((step) => step !== undefined);
  return {
    transformRow(row, { scope }) {
      for (const step of present) step(row, scope);
      return row;
    },
  };
}

/** The start of a message about a field. */
export function labelOf(entity: EntityConfig, field: FieldConfig): string {
  return `Entity "${entity.name}", column "${field.column}"`;
}

/** A value as the text to work on. Bytes, such as a BLOB of HTML, are read as UTF-8. */
export function textOf(value: Value): string {
  return value instanceof Uint8Array ? Buffer.from(value).toString() : printValue(value);
}

/** The start of a value, for a message. */
export function excerpt(value: Value): string {
  const text = textOf(value);
  return text.length > 80 ? `${text.slice(0, 80)}…` : text;
}

/** Whether an attribute gives the same text for every row. */
export function isConstant(template: Template | undefined): boolean {
  return !template || template.placeholders.every(({ kind }) => kind === 'property' || kind === 'request');
}

/**
 * Compiles some attributes of a field: at once if they are constant, and otherwise once for each distinct text.
 * A fault is then the row's and not the config's, so it follows `onError`.
 */
export function compileAttributes<T extends object>(
  field: FieldConfig,
  templates: readonly (Template | undefined)[],
  runScope: Scope,
  compile: (...texts: (string | undefined)[]) => T,
): (scope: Scope) => T {
  const at = templates[0]?.at;
  const textsOf = (scope: Scope): (string | undefined)[] => templates.map((template) => template?.render(scope));
  if (templates.every(isConstant)) {
    try {
      const compiled = compile(...textsOf(runScope));
      return () => compiled;
    } catch (error) {
      throw withContext(`Column "${field.column}"`, error, at);
    }
  }
  const compileKey = memoize(100, (key: string) => {
    try {
      return compile(...(JSON.parse(key) as (string | null)[]).map((text) => text ?? undefined));
    } catch (cause) {
      throw new HeadraceError(`Column "${field.column}": ${messageOf(cause)}`, { at, cause });
    }
  });
  return (scope) => compileKey(JSON.stringify(textsOf(scope)));
}
