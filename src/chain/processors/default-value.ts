import { textsOf } from '../../config/named-list.js';
import { literal } from '../../core/attributes.js';
import type { ConfigElement } from '../../core/element.js';
import { double, integerValue, type Value } from '../../core/value.js';
import { parseFlag } from '../../variables/options.js';
import { readNumber } from '../parameters.js';
import { defineUpdateProcessor } from '../processor.js';

function typedValue(element: ConfigElement): Value {
  if (element.name === 'arr') return element.children.map(typedValue);
  const [text = ''] = textsOf(element);
  if (element.name === 'int' || element.name === 'long') return integerValue(BigInt(text));
  if (element.name === 'float' || element.name === 'double') return double(readNumber(text));
  return element.name === 'bool' ? parseFlag(text) === true : text;
}

export default defineUpdateProcessor({
  name: 'DefaultValueUpdateProcessorFactory',
  summary: 'Gives a value to a field that has none.',
  attributes: {
    fieldName: literal('The field.', { required: true }),
    value: literal('Its value.', { required: true }),
  },
  create({ options: { fieldName }, list }) {
    const [value = ''] = list.entries.filter(({ name }) => name === 'value').map(({ element }) => typedValue(element));
    return {
      processAdd({ fields }) {
        if (!fields.has(fieldName)) fields.set(fieldName, Array.isArray(value) ? [...value] : value);
      },
    };
  },
});
