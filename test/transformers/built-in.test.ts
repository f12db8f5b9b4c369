import { describe, expect, test } from 'vitest';
import { findComponent } from '../../src/core/component.js';
import { ConfigError } from '../../src/core/errors.js';
import { transformers } from '../../src/transformers/list.js';
import { readOptions } from '../../src/variables/options.js';
import { element, row, testEnvironment, testScope } from '../support/components.js';

/** Makes a transformer for the entity "e". */
async function create(name, fields, attributes = {}) {
  const spec = await findComponent(transformers, `${name}Transformer`);
  const [scope, environment] = [testScope({ request: { lang: 'de' } }), testEnvironment()];
  const transformer = await spec.create({
    options: readOptions(spec.attributes, element('entity', attributes), scope),
    fields: fields.map((field) => {
      const own = element('field', field);
      return { element: own, column: field.column, options: readOptions(spec.fieldAttributes, own, scope) };
    }),
    entity: { name: 'e' },
    scope,
    environment,
  });
  const apply = (columns) => {
    const input = row(columns);
    return Object.fromEntries(transformer.transformRow(input, { scope: scope.with('e', input) }));
  };
  return { apply, ...environment };
}

const transform = async (name, field, columns) => (await create(name, [{ column: 'a', ...field }])).apply(columns);
const rowFault = (text) => expect.objectContaining({ name: 'HeadraceError', message: expect.stringContaining(text) });

describe('RegexTransformer', () => {
  test.each([
    [{ regex: '(\\d+)' }, { a: 'no. 41' }, { a: '41' }],
    [{ regex: '(\\d+)' }, { a: 'none' }, { a: 'none' }],
    [{ regex: '(\\d)' }, { a: null }, { a: null }],
    [{ regex: '(\\d)(\\d)', sourceColName: 'b' }, { b: 42 }, { a: ['4', '2'] }],
    [{ regex: '(x)?(\\d)(\\w)', groupNames: ',b,c' }, { a: '1z' }, { a: '1z', b: '1', c: 'z' }],
    [
      { regex: '(\\d)(\\w)', groupNames: 'b,c' },
      { a: ['1y', '-', null, '2z'] },
      { a: [], b: ['1', '2'], c: ['y', 'z'] },
    ],
    [{ splitBy: ',', regex: '(unused)' }, { a: ['x,y', 3] }, { a: ['x', 'y', '3'] }],
    [{ regex: '\\D', replaceWith: '' }, { a: '+1 (5)' }, { a: '15' }],
    [{ regex: '(?<n>\\d)', replaceWith: '<${n}>' }, { a: '1' }, { a: '<1>' }],
    [{ regex: '(x)', replaceWith: '$1${e.b}' }, { a: 'x', b: '0$1\\' }, { a: 'x0$1\\' }],
    [{ regex: '^${e.b}', replaceWith: '${dih.request.lang}' }, { a: 'en/x', b: 'en' }, { a: 'de/x' }],
  ])('%j on %j', async (field, before, after) => {
    expect(await transform('Regex', field, before)).toMatchObject(after);
  });

  test.each([{ regex: '(' }, { splitBy: '*' }, { regex: '(a)', replaceWith: '$2' }])(
    '%j fails at once',
    async (field) => {
      await expect(create('Regex', [{ column: 'a', ...field }])).rejects.toThrow(ConfigError);
    },
  );

  test("a regex that a row spoils is that row's error", async () => {
    await expect(transform('Regex', { regex: '(${e.b})' }, { a: 'x', b: '[' })).rejects.toEqual(
      rowFault('never closed'),
    );
  });

  test('what does nothing, or too much, is reported', async () => {
    const { apply, warnings } = await create('Regex', [
      { column: 'a', regex: '\\d' },
      { column: 'a', regex: '(\\d)', groupNames: 'b' },
      { column: '$deleteDocByQuery', sourceColName: 'a', regex: '^DELETE (.*)', replaceWith: 'id:$1' },
    ]);
    apply({ a: 'ADD x' });
    expect(warnings).toEqual(
      ['neither a group', 'groupNames is ignored', 'ADD x'].map((text) => expect.stringContaining(text)),
    );
  });
});

describe('DateFormatTransformer', () => {
  const day = new Date('2024-03-05');

  test.each([
    [{ dateTimeFormat: 'yyyyMMdd' }, 20240305, day],
    [{ dateTimeFormat: 'yyyy-MM-dd' }, ' ', null],
    [{ dateTimeFormat: 'yyyy-MM-dd' }, [' 2024-03-05', null], [day, null]],
    [{ dateTimeFormat: 'yyyy-MM-dd' }, ['2024-03-05', 'soon'], ['2024-03-05', 'soon']],
    [{ dateTimeFormat: 'd MMMM yyyy', locale: '${dih.request.lang}' }, '5 März 2024', day],
    [{ dateTimeFormat: 'yyyy-MM-dd HH', timezone: '${e.zone}' }, '2024-03-05 09', day],
  ])('%j on %j', async (field, a, result) => {
    expect((await transform('DateFormat', field, { a, zone: 'Asia/Tokyo' })).a).toEqual(result);
  });

  test.each([
    ['yyyy-MM-dd', 'soon', 'left as it was. (soon)'],
    ['yyyy-MM-dd', '2023-02-30', 'rolled over. (2023-02-30)'],
    ['yyyy-MM-dd HH:mm', '2024-03-05 10:00+02:00', 'read in UTC'],
    ['yyyy-MM-dd hh:mm', '2024-03-05 12:30', 'no AM or PM'],
    ['YYYY-MM-dd', '2024-03-05', 'week year'],
    ['yyyy-MM-DD', '2024-03-05', 'day of the year'],
    ['yyyy-mm-dd', '2024-03-05', 'no month'],
    ["yyyy-MM-dd'T'HH:mm'Z'", '2024-03-05T10:00Z', undefined],
  ])('%s on %s warns: %s', async (dateTimeFormat, a, warning) => {
    const { apply, warnings } = await create('DateFormat', [{ column: 'a', dateTimeFormat }]);
    apply({ a });
    expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
  });
});

describe('NumberFormatTransformer', () => {
  test.each([
    [{ formatStyle: 'INTEGER' }, '9,007,199,254,740,993', 9007199254740993n],
    [{ formatStyle: 'number', locale: 'de' }, ['0,5', '1.000'], [0.5, 1000]],
    [{ formatStyle: 'number' }, ' ', ' '],
    [{ formatStyle: 'decimal' }, '1', null],
  ])('%j on %j', async (field, a, result) => {
    expect(await transform('NumberFormat', field, { a })).toEqual({ a: result });
  });

  test("text that is no number is the row's error", async () => {
    await expect(transform('NumberFormat', { formatStyle: 'number' }, { a: '12 kg' })).rejects.toEqual(
      rowFault('12 kg'),
    );
  });
});

describe('TemplateTransformer', () => {
  test.each([
    ['x-${e.a}', { a: 1 }, 'x-1'],
    ['${dih.functions.encodeUrl(e.a)}', { a: 'x y' }, 'x+y'],
    ['x-${e.b}', { a: 1, b: 2 }, [1, 'x-2']],
    ['${e.b}', { b: [1, 2] }, [1, 2]],
    ['${e.b}', { b: null }, ''],
  ])('%s on %j', async (template, before, a) => {
    expect((await transform('Template', { template }, before)).a).toEqual(a);
  });
});

test('HTMLStripTransformer strips each value, bytes too', async () => {
  const a = ['<b>x</b>', null, Buffer.from('<i>é</i>')];
  expect(await transform('HTMLStrip', { stripHTML: 'true' }, { a })).toEqual({ a: ['x', 'é'] });
  expect(await transform('HTMLStrip', { stripHTML: 'false' }, { a })).toEqual({ a });
});

test('ClobTransformer copies text, and nothing else', async () => {
  expect(await transform('Clob', { clob: 'true', sourceColName: 'b' }, { b: 'x' })).toEqual({ a: 'x', b: 'x' });
  expect(await transform('Clob', { clob: 'true', sourceColName: 'b' }, { b: 1 })).toEqual({ b: 1 });
});

test('LogTransformer logs each row, or says why it cannot', async () => {
  const { apply, logged } = await create('Log', [], { logTemplate: 'row ${e.a}', logLevel: 'info' });
  expect(apply({ a: 1 })).toEqual({ a: 1 });
  expect(logged).toEqual(['info: row 1']);
  expect((await create('Log', [], { logTemplate: 'row' })).warnings).toEqual([expect.stringContaining('logLevel')]);
});
