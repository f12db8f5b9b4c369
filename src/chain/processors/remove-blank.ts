import { defineFieldProcessor, eachText } from '../field-processor.js';
import { EVERY_FIELD } from '../selector.js';

export default defineFieldProcessor({
  name: 'RemoveBlankFieldUpdateProcessorFactory',
  summary: 'Removes empty strings. By default it takes every field.',
  attributes: {},
  selects: () => EVERY_FIELD,
  create: () => eachText((text) => text || undefined),
});
