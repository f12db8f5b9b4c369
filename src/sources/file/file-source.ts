import { text } from '../../core/attributes.js';
import { defineSource } from '../source.js';
import { checkEncoding, contentAttributes } from '../stream-content.js';
import { fileOpener } from './file-opener.js';

export default defineSource({
  name: 'FileDataSource',
  summary: 'Reads local files, and unpacks gzip and bzip2 on the fly. BinFileDataSource is the same.',
  attributes: {
    basePath: text('The folder that relative paths start from, and that a path from data must stay in.'),
    ...contentAttributes,
  },
  create({ options, config, environment }) {
    checkEncoding(options, config.element);
    return {
      kind: 'stream',
      openerFor: (entity) => fileOpener(entity, options, environment),
      close: async () => {},
    };
  },
});
