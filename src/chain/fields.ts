import type { Schema } from '../config/schema.js';
import type { Document } from '../core/document.js';
import { ConfigError } from '../core/errors.js';
import { suggestName } from '../core/suggest.js';
import { type Value, valuesOf } from '../core/value.js';
import { printValue } from '../java/print.js';

export const keyFieldOf = (schema: Schema | undefined): string => schema?.uniqueKey ?? 'id';

/** The first value of a field, as text. */
export function textOf(document: Document, field: string): string | undefined {
  const [first] = valuesOf(document.fields.get(field));
  return first === undefined ? undefined : printValue(first);
}

export const idOf = (document: Document, schema: Schema | undefined): string | undefined =>
  textOf(document, keyFieldOf(schema)) ?? document.id;

/** Adds to the values that a field has. */
export function appendValue(document: Document, field: string, value: Value): void {
  const earlier = document.fields.get(field);
  document.fields.set(field, earlier === undefined ? value : [...valuesOf(earlier), ...valuesOf(value)]);
}

export function markVolatile(document: Document, field: string): void {
  document.volatileFields ??= new Set();
  document.volatileFields.add(field);
}

/** What is made from a timestamp differs on every run too. */
export function inheritVolatility(document: Document, source: string, target: string): void {
  if (document.volatileFields?.has(source)) markVolatile(document, target);
}

export function requireField(schema: Schema | undefined, parameter: string, field: string): void {
  if (!schema || schema.field(field)) return;
  const known = schema.definition.fields.map(({ name }) => name);
  throw new ConfigError(`${parameter} names "${field}", which is not in the schema.`, {
    hint: suggestName(field, known),
  });
}
