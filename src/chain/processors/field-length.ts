import { defineFieldProcessor, eachText } from '../field-processor.js';

export default defineFieldProcessor({
  name: 'FieldLengthUpdateProcessorFactory',
  summary: 'Replaces each text by its length.',
  attributes: {},
  create: () => eachText((text) => text.length),
});
