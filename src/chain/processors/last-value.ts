import { valuesOf } from '../../core/value.js';
import { defineFieldProcessor } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'LastFieldValueUpdateProcessorFactory',
  summary: "Keeps the last of a field's values.",
  attributes: {},
  create: () => (value) => valuesOf(value).at(-1),
});
