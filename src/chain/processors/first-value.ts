import { valuesOf } from '../../core/value.js';
import { defineFieldProcessor } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'FirstFieldValueUpdateProcessorFactory',
  summary: "Keeps the first of a field's values.",
  attributes: {},
  create: () => (value) => valuesOf(value)[0],
});
