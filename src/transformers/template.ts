import { template } from '../core/attributes.js';
import type { Template } from '../variables/template.js';
import { type FieldStep, inOrder } from './fields.js';
import { defineTransformer } from './transformer.js';

function stepOf(entity: string, column: string, template: Template): FieldStep {
  // DIH appends here too, so that the old value wins in a single-valued field, which nobody means.
  const replaces = template.placeholders.some(
    (variable) => variable.kind === 'column' && variable.entity === entity && variable.column === column,
  );
  return (row, scope) => {
    const value = template.evaluate(scope) ?? '';
    const previous = replaces ? null : (row.get(column) ?? null);
    if (previous !== null) row.set(column, [previous, value].flat());
    else row.set(column, Array.isArray(value) ? [...value] : value);
  };
}

export default defineTransformer({
  name: 'TemplateTransformer',
  summary: 'Fills a column from text and variables.',
  attributes: {},
  fieldAttributes: {
    template: template("Text with ${…} in it. It is added to the column's values, or replaces them if it names them."),
  },
  create: ({ entity, fields }) =>
    inOrder(fields.map(({ column, options }) => options.template && stepOf(entity.name, column, options.template))),
});
