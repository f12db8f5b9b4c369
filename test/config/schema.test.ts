import { expect, test } from 'vitest';
import { loadProject } from '../../src/config/project.js';
import { schemaFromDescription } from '../../src/config/schema-description.js';
import { workspace } from '../support/workspace.js';

const STRING = '<fieldType name="s" class="solr.StrField"/>';

async function load(body, version = '1.6') {
  const { folder } = workspace({
    'data-config.xml': '<dataConfig><document/></dataConfig>',
    'schema.xml': `<schema version="${version}">${body}</schema>`,
  });
  return (await loadProject({ path: folder })).schema;
}

test.each([
  ['solr.SortableIntField', 'int'],
  ['solr.TrieLongField', 'long'],
  ['org.apache.solr.schema.FloatPointField', 'float'],
  ['solr.DoubleField', 'double'],
  ['solr.TrieField" type="double', 'double'],
  ['solr.DatePointField', 'date'],
  ['solr.DateRangeField', 'other'],
  ['solr.SortableTextField', 'text'],
  ['solr.UUIDField', 'string'],
  ['solr.BoolField', 'boolean'],
  ['solr.BinaryField', 'binary'],
  ['solr.CurrencyFieldType', 'other'],
])('%s holds %s, in the old layout too', async (className, kind) => {
  const schema = await load(
    `<types><fieldtype name="t" class="${className}"/></types><fields><field name="f" type="t"/></fields>`,
  );
  expect(schema.field('f').type.kind).toBe(kind);
});

test.each([
  ['1.0', '', { multiValued: true, docValues: false, returned: false }],
  ['1.5', 'docValues="true"', { multiValued: false, returned: false }],
  ['1.6', 'docValues="true"', { returned: true }],
  ['1.6', 'docValues="true" useDocValuesAsStored="false"', { returned: false }],
  ['1.7', '', { docValues: true, returned: true }],
])('defaults of version %s with %j', async (version, attributes, expected) => {
  const schema = await load(`${STRING}<field name="f" type="s" stored="false" ${attributes}/>`, version);
  expect(schema.field('f')).toMatchObject(expected);
});

test('a field inherits from its type, and the unique key is required', async () => {
  const schema = await load(`<fieldType name="s" class="solr.StrField" multiValued="true" indexed="\${on:false}"/>
    <field name="id" type="s" multiValued="false" default=""/><dynamicField name="*_s" type="s"/>
    <uniqueKey> id </uniqueKey><copyField source="id" dest="id_s" maxChars="5"/>`);
  expect(schema.field('id')).toMatchObject({ required: true, multiValued: false, indexed: false, default: '' });
  expect(schema.field('a_s').multiValued).toBe(true);
  expect(schema.copiesOf('id')).toEqual([{ source: 'id', dest: 'id_s', maxChars: 5 }]);
});

test.each([
  ['<field name="f" type="text"/>', 'unknown type "text"'],
  ['<field name="f"/>', 'needs the attribute "type"'],
  ['<field name="f" type="s"/><field name="f" type="s"/>', 'declares "f" twice'],
  ['<dynamicField name="a*b" type="s"/>', 'is not a pattern'],
  ['<uniqueKey>id</uniqueKey>', 'The uniqueKey "id" is not a field'],
  ['<copyField source="*" dest="all"/>', 'dest "all" is not a field'],
  ['<field name="f" type="s" stored="${unset}"/>', '${unset} has no value'],
  ['<field name="f" type="s" stored="yes please"/>', 'stored must be "true" or "false"'],
])('refuses %s', async (body, message) => {
  await expect(load(`${STRING}\n${body}`)).rejects.toMatchObject({
    message: expect.stringContaining(message),
    at: { line: 2 },
  });
});

test("the Schema API's description gives the same schema as the file", async () => {
  const described = schemaFromDescription({
    schema: {
      version: 1.6,
      uniqueKey: 'id',
      fieldTypes: [{ name: 's', class: 'solr.StrField', analyzer: { tokenizer: {} } }],
      fields: [{ name: 'id', type: 's', stored: false, docValues: true }],
      dynamicFields: [{ name: '*_s', type: 's' }],
      copyFields: [{ source: 'id', dest: 'id_s' }],
    },
  });
  const read = await load(`${STRING}<field name="id" type="s" stored="false" docValues="true"/>
    <dynamicField name="*_s" type="s"/><uniqueKey>id</uniqueKey><copyField source="id" dest="id_s"/>`);
  expect(described.definition).toEqual(read.definition);
  expect(() => schemaFromDescription({ error: 'no' })).toThrow('not a description of a Solr schema');
});
