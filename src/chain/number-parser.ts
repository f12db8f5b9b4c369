import { literal } from '../core/attributes.js';
import { double, WholeDouble } from '../core/value.js';
import { converters, shortestFloat } from '../indexes/stored/converters.js';
import { numberFormatOf } from '../java/number-format.js';
import { defineFieldProcessor, fieldsOfKind, parsingAll } from './field-processor.js';
import { atParameter } from './parameters.js';
import type { UpdateProcessorSpec } from './processor.js';

export function defineNumberParser(name: string, kind: 'int' | 'long' | 'float' | 'double'): UpdateProcessorSpec {
  const isWhole = kind === 'int' || kind === 'long';
  return defineFieldProcessor({
    name,
    summary: `Reads text as numbers. By default it takes the ${kind} fields, and those that the schema lacks.`,
    attributes: { locale: literal('Whose grouping and decimal marks to read, such as de_DE.') },
    selects: fieldsOfKind(kind),
    create({ options, list }) {
      const format = atParameter(list, 'locale', () => numberFormatOf(isWhole ? 'integer' : 'number', options.locale));
      return parsingAll(
        (text) => {
          const number = format.parse(text);
          if (number === undefined) return undefined;
          if (!isWhole) return double(kind === 'float' ? shortestFloat(Number(number)) : Number(number));
          return converters[kind](number) as number | bigint | undefined;
        },
        (value) =>
          typeof value === 'bigint' ||
          (isWhole ? Number.isInteger(value) : typeof value === 'number' || value instanceof WholeDouble),
      );
    },
  });
}
