import { type Value, valuesOf } from '../../core/value.js';
import { encodeRow } from '../../core/value-codec.js';
import { defineFieldProcessor } from '../field-processor.js';

const identityOf = (value: Value): string => encodeRow(new Map([['', value]]));

export default defineFieldProcessor({
  name: 'UniqFieldsUpdateProcessorFactory',
  summary: 'Keeps the first of equal values.',
  attributes: {},
  create: () => (value) =>
    Array.isArray(value) ? [...new Map(valuesOf(value).map((item) => [identityOf(item), item])).values()] : value,
});
