import { defineFieldProcessor } from '../field-processor.js';
import { isInSchema } from '../selector.js';

export default defineFieldProcessor({
  name: 'IgnoreFieldUpdateProcessorFactory',
  summary: 'Removes fields. By default it takes those that the schema lacks.',
  attributes: {},
  selects: (schema) => (field) => !isInSchema(schema, field),
  takesPartialUpdates: true,
  create: () => () => undefined,
});
