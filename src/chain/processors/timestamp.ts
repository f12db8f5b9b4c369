import { literal } from '../../core/attributes.js';
import { markVolatile } from '../fields.js';
import { defineUpdateProcessor } from '../processor.js';

export default defineUpdateProcessor({
  name: 'TimestampUpdateProcessorFactory',
  summary: 'Gives the time at which the run started to a field that has no value.',
  attributes: { fieldName: literal('The field.', { required: true }) },
  create({ options: { fieldName } }) {
    const now = Date.now();
    return {
      processAdd(document) {
        if (document.fields.has(fieldName)) return;
        document.fields.set(fieldName, new Date(now));
        markVolatile(document, fieldName);
      },
    };
  },
});
