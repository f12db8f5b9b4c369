import { keepingExtreme } from '../extreme.js';
import { defineFieldProcessor } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'MaxFieldValueUpdateProcessorFactory',
  summary: "Keeps the greatest of a field's values.",
  attributes: {},
  create: () => keepingExtreme('greatest'),
});
