import { FatalError } from '../core/errors.js';
import { defineSource } from './source.js';
import { checkEncoding, contentAttributes, contentOf } from './stream-content.js';

export default defineSource({
  name: 'ContentStreamDataSource',
  summary: 'Reads standard input, or the body of the request that started the import. The Bin form is the same.',
  attributes: contentAttributes,
  create({ options, config, environment }) {
    checkEncoding(options, config.element);
    const { at } = config.element;
    let wasRead = false;
    async function open() {
      if (!environment.input) {
        const hint = 'Pipe the data into the command, or post it with the request.';
        throw new FatalError('This import has no input for ContentStreamDataSource to read.', { at, hint });
      }
      if (wasRead) {
        const hint = 'Use it in one top entity only, or save the data and read it with FileDataSource.';
        throw new FatalError('The input of ContentStreamDataSource can be read only once.', { at, hint });
      }
      wasRead = true;
      return contentOf('the input', environment.input(), options, environment);
    }
    return { kind: 'stream', openerFor: () => ({ open }), close: async () => {} };
  },
});
