import { flag } from '../core/attributes.js';
import { type Value, valuesOf } from '../core/value.js';
import { stripHtml } from '../java/strip-html.js';
import { type FieldStep, inOrder, textOf } from './fields.js';
import { defineTransformer } from './transformer.js';

const strip = (value: Value): string => stripHtml(textOf(value));

function stepOf(column: string): FieldStep {
  return (row) => {
    const value = row.get(column) ?? null;
    if (value !== null) row.set(column, Array.isArray(value) ? valuesOf(value).map(strip) : strip(value));
  };
}

export default defineTransformer({
  name: 'HTMLStripTransformer',
  summary: 'Turns HTML into plain text.',
  attributes: {},
  fieldAttributes: {
    stripHTML: flag("Removes the column's tags, comments, scripts and styles, and decodes entities."),
  },
  create: ({ fields }) =>
    inOrder(fields.filter(({ options }) => options.stripHTML).map(({ column }) => stepOf(column))),
});
