import { literal, text } from '../core/attributes.js';
import { locationOf } from '../core/element.js';
import { printValue } from '../java/print.js';
import { readOptions } from '../variables/options.js';
import { parsePlaceholder } from '../variables/placeholder.js';
import { asBuffer } from './peek.js';
import { defineSource } from './source.js';
import { checkEncoding, contentAttributes, contentOf } from './stream-content.js';

const entityAttributes = {
  dataField: literal("The ancestor's column that holds the content, as entity.column.", { required: true }),
  encoding: text('The character set of a binary column. By default, what the content declares, or else UTF-8.'),
};

export default defineSource({
  name: 'FieldReaderDataSource',
  summary: "Reads a text or binary column of an ancestor's row. FieldStreamDataSource is the same.",
  attributes: contentAttributes,
  entityAttributes,
  create: ({ options, scope: runScope, environment }) => ({
    kind: 'stream',
    openerFor({ element }) {
      const { dataField, encoding = options.encoding } = readOptions(entityAttributes, element, runScope);
      checkEncoding({ encoding }, element);
      const name = dataField.trim().replace(/^\$\{(.*)\}$/, '$1');
      const field = parsePlaceholder(name, locationOf(element, 'dataField'));
      return {
        isDerived: field.kind === 'column',
        async open(_location, scope) {
          const value = field.evaluate(scope) ?? '';
          if (value instanceof Uint8Array)
            return contentOf(name, asBuffer(value), { ...options, encoding }, environment);
          // Text is already decoded, whatever a declaration inside it says.
          return contentOf(name, Buffer.from(printValue(value)), { encoding: 'UTF-8' }, environment);
        },
      };
    },
    close: async () => {},
  }),
});
