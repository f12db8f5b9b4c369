import { flag } from '../core/attributes.js';
import { type FieldStep, inOrder, sourceColName } from './fields.js';
import { defineTransformer } from './transformer.js';

/** The sources already read a CLOB as text, so all that is left is to copy it. */
function stepOf(column: string, source: string): FieldStep {
  return (row) => {
    const value = row.get(source);
    if (typeof value === 'string') row.set(column, value);
    else if (Array.isArray(value)) row.set(column, [...value]);
  };
}

export default defineTransformer({
  name: 'ClobTransformer',
  summary: 'Reads a CLOB as text.',
  attributes: {},
  fieldAttributes: { clob: flag('The column is a CLOB.'), sourceColName },
  create: ({ fields }) =>
    inOrder(
      fields.map(({ column, options }) =>
        options.clob && options.sourceColName ? stepOf(column, options.sourceColName) : undefined,
      ),
    ),
});
