import { valuesOf } from '../../core/value.js';
import { defineFieldProcessor } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'CountFieldValuesUpdateProcessorFactory',
  summary: "Replaces a field's values by their number.",
  attributes: {},
  create: () => (value) => valuesOf(value).length,
});
