import { literal } from '../../core/attributes.js';
import { valuesOf } from '../../core/value.js';
import { printValue } from '../../java/print.js';
import { defineFieldProcessor } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'ConcatFieldUpdateProcessorFactory',
  summary: "Joins a field's values into one. By default it takes the single-valued string and text fields.",
  attributes: { delimiter: literal('What goes between the values.', { default: ', ' }) },
  selects: (schema) => (name) => {
    const field = schema?.field(name);
    return !!field && !field.multiValued && (field.type.kind === 'string' || field.type.kind === 'text');
  },
  create:
    ({ options }) =>
    (value) => {
      const values = valuesOf(value);
      return values.length > 1 ? values.map(printValue).join(options.delimiter) : values[0];
    },
});
