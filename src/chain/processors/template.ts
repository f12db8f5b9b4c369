import { literal } from '../../core/attributes.js';
import { ConfigError } from '../../core/errors.js';
import { appendValue, inheritVolatility, textOf } from '../fields.js';
import { defineUpdateProcessor } from '../processor.js';

export default defineUpdateProcessor({
  name: 'TemplateUpdateProcessorFactory',
  summary: 'Adds a value made from other fields.',
  attributes: { field: literal('The field and its template, as in "fullName:{first} {last}".') },
  create({ list, parameters }) {
    const templates = (parameters.get('template.field') ?? list.texts('field')).map((text) => {
      const colon = text.indexOf(':');
      if (colon > 0) return { field: text.slice(0, colon), template: text.slice(colon + 1) };
      throw new ConfigError(`"${text}" names no field.`, { hint: 'Write it like fullName:{first} {last}.' });
    });
    return {
      processAdd(document) {
        for (const { field, template } of templates) {
          const value = template.replace(/\{([^{}]*)\}/g, (_, source: string) => {
            inheritVolatility(document, source, field);
            return textOf(document, source) ?? '';
          });
          appendValue(document, field, value);
        }
      },
    };
  },
});
