import { keepingExtreme } from '../extreme.js';
import { defineFieldProcessor } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'MinFieldValueUpdateProcessorFactory',
  summary: "Keeps the least of a field's values.",
  attributes: {},
  create: () => keepingExtreme('least'),
});
