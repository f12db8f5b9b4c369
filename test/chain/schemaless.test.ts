import { expect, test } from 'vitest';
import { chainOf, processor } from './support.js';

const fields = `<fieldType name="texts" class="solr.TextField" multiValued="true"/>
  <fieldType name="longs" class="solr.LongPointField" multiValued="true"/><dynamicField name="*_str" type="texts"/>`;

const GUESSING = [
  processor('ParseLongFieldUpdateProcessor'),
  processor('AddSchemaFieldsUpdateProcessor', {
    typeMapping: {
      valueClass: 'java.lang.String',
      fieldType: 'texts',
      default: true,
      copyField: { dest: '*_str', maxChars: 2 },
    },
  }).replace(
    '</processor>',
    `<lst name="typeMapping"><str name="valueClass">java.lang.Long</str><str name="fieldType">longs</str></lst>
     <lst name="typeMapping"><str name="valueClass">java.lang.Number</str><str name="fieldType">pdouble</str></lst></processor>`,
  ),
];

test('new fields take their type from their first value', async () => {
  const { chain, run } = await chainOf(GUESSING, { fields });
  expect(chain.acceptsUnknownFields).toBe(true);
  expect(await run({ id: '1', code: 'AB1', stock: '12', price: 1.5, a_s: 'x' }, { id: '2', code: '007' })).toEqual([
    { id: '1', code: ['AB1'], code_str: ['AB'], stock: [12], price: 1.5, a_s: 'x' },
    { id: '2', code: ['007'], code_str: ['00'] },
  ]);
});

test('a delta goes on with the text fields of earlier runs', async () => {
  const { run } = await chainOf(GUESSING, { fields, importKind: 'delta', stored: { 2: { id: '2', code: ['007'] } } });
  expect(await run({ id: '2', code: '008' })).toMatchObject([{ code: ['008'] }]);
});
