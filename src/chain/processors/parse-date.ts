import { literal } from '../../core/attributes.js';
import { epochMsOf } from '../../core/value.js';
import { toLocale } from '../../java/locale.js';
import { findZone } from '../../java/zone.js';
import { defineFieldProcessor, fieldsOfKind, parsingAll } from '../field-processor.js';
import { atParameter } from '../parameters.js';
import { compileTimePattern } from '../time-pattern.js';

export default defineFieldProcessor({
  name: 'ParseDateFieldUpdateProcessorFactory',
  summary: 'Reads text as dates. By default it takes the date fields, and those that the schema lacks.',
  attributes: {
    format: literal('The java.time patterns to try, in order.'),
    defaultTimeZone: literal('The zone of a date that names none.', { default: 'UTC' }),
    locale: literal('The language of the names of months and days, such as fr_FR.'),
  },
  selects: fieldsOfKind('date'),
  create({ options, list }) {
    const locale = atParameter(list, 'locale', () => toLocale(options.locale));
    const zone = atParameter(list, 'defaultTimeZone', () => findZone(options.defaultTimeZone));
    const readers = atParameter(list, 'format', () =>
      list.texts('format').map((pattern) => compileTimePattern(pattern, locale, zone)),
    );
    function parse(text: string): Date | undefined {
      const unquoted = /^'.*'$/s.test(text) ? text.slice(1, -1) : text;
      for (const read of readers) {
        const instant = read(unquoted);
        if (instant !== undefined) return new Date(instant);
      }
      return undefined;
    }
    return parsingAll(parse, (value) => epochMsOf(value) !== undefined);
  },
});
