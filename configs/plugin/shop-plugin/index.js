// @ts-check
// This folder has no Headrace of its own to import, so it takes only the types. An installed plugin
// can import defineTransformer, integer and the rest from 'headrace/plugin', which infer its options' types.

/** @param {unknown} text */
const slugOf = (text) =>
  String(text).normalize('NFD').replace(/\p{M}/gu, '').toLowerCase().match(/[\p{L}\d]+/gu)?.join('-') ?? '';

/** @type {import('headrace/plugin').Plugin} */
export default {
  apiVersion: 1,

  transformers: {
    SlugTransformer: {
      name: 'SlugTransformer',
      summary: 'Makes a part of a URL from text.',
      attributes: {},
      fieldAttributes: { slugOf: { type: 'literal', summary: 'The column that holds the text.' } },
      create({ fields }) {
        const slugs = fields.filter(({ options }) => options.slugOf);
        return {
          transformRow(row) {
            for (const { column, options } of slugs) row.set(column, slugOf(row.get(String(options.slugOf)) ?? ''));
            return row;
          },
        };
      },
    },
  },

  processors: {
    RangeEntityProcessor: {
      name: 'RangeEntityProcessor',
      summary: 'Gives a row for each number from 1.',
      attributes: { to: { type: 'integer', summary: 'The last number.', required: true } },
      create: ({ options }) => ({
        async *rows() {
          for (let number = 1; number <= Number(options.to); number++) yield [new Map([['number', number]])];
        },
      }),
    },
  },

  functions: { padded: (number) => String(number).padStart(3, '0') },

  listeners: {
    Summary: {
      onEvent: ({ statistics, environment }) => environment.log('info', `The shop has ${statistics.documents} shelves.`),
    },
  },
};
