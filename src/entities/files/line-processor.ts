import { template } from '../../core/attributes.js';
import type { Row } from '../../core/value.js';
import { contentTraits, contentUrl } from '../content.js';
import { defineProcessor } from '../processor.js';
import { maxRecordSize } from '../record-size.js';
import { readLines } from './lines.js';
import { textFilter } from './text-filter.js';

export default defineProcessor({
  name: 'LineEntityProcessor',
  summary: 'Makes a row of each line of a text, with the column rawLine.',
  attributes: {
    url: contentUrl,
    acceptLineRegex: template('Keep only the lines in which this regex is found.'),
    skipLineRegex: template('Leave out the lines in which this regex is found.', { aliases: ['omitLineRegex'] }),
    maxRecordSize,
  },
  async create({ options, entity, source }) {
    const filterFor = textFilter(options.acceptLineRegex, options.skipLineRegex);
    const opener = (await source('stream')).openerFor(entity);
    return {
      ...contentTraits(opener, options.url),
      async *rows(parent) {
        const isWanted = filterFor(parent);
        for await (const lines of readLines(await opener.open(options.url, parent), options.maxRecordSize)) {
          const rows = lines.filter(isWanted).map((line): Row => new Map().set('rawLine', line));
          if (rows.length > 0) yield rows;
        }
      },
    };
  },
});
