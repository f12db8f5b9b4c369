import { expect, test } from 'vitest';
import { schemaXmlOf } from '../indexes/support.js';
import { sqlProject } from '../support/import.js';

const TABLES = `create table a (id, name); insert into a values (1, 'one'), (2, 'two');
  create table b (id, a_id, word); insert into b values (10, 1, 'b10'), (11, 1, 'b11'), (12, 2, 'b12');`;
const script = (code) => ({ extra: `<script><![CDATA[${code}]]></script>` });
const NESTED = (attributes = '') => `<entity name="a" query="select id from a">
  <entity name="b" ${attributes} query="select id as b_id, word from b where a_id = \${a.id} order by id">
    <entity name="c" ${attributes} query="select 'c' || \${b.b_id} as word"/>
  </entity></entity>`;

test("values come in DIH's order, depth first, although entities are read a level at a time", async () => {
  const t = await sqlProject(TABLES, NESTED());
  await t.full();
  expect((await t.documents()).map(({ word }) => word)).toEqual([
    ['b10', 'c10', 'b11', 'c11'],
    ['b12', 'c12'],
  ]);
});

test('scripts that pass values down through the session see their own parent', async () => {
  const relay = `function relay(row, context) {
    if (row.containsKey('b_id')) context.setSessionAttribute('last', row.get('word'), 'global');
    else row.put('word', 'after ' + context.getSessionAttribute('last', 'global'));
    return row;
  }`;
  const t = await sqlProject(TABLES, NESTED('transformer="script:relay"'), script(relay));
  await t.full();
  expect((await t.documents())[0].word).toEqual(['b10', 'after b10', 'b11', 'after b11']);
});

test("a script can query the entity's source", async () => {
  const lookUp = `function lookUp(row, context) {
    row.put('n', context.getDataSource().getData('select count(*) as n from b where a_id = ' + row.get('id')).next().get('n'));
    return row;
  }`;
  const t = await sqlProject(
    TABLES,
    '<entity name="a" transformer="script:lookUp" query="select id from a"/>',
    script(lookUp),
  );
  expect(await t.run('full-import')).toMatchObject({ status: 0 });
  expect(await t.documents()).toEqual([
    { id: '1', n: 2 },
    { id: '2', n: 1 },
  ]);
});

test('with no schema and no id, the pk is the key, and a child can give several values', async () => {
  const t = await sqlProject(
    TABLES,
    '<entity name="a" pk="name" query="select name, id as no from a"><entity name="b" query="select word from b where a_id = ${a.no}"/></entity>',
  );
  await t.full();
  expect((await t.documents())[1]).toEqual({ id: 'two', name: 'two', no: 2, word: ['b12'] });
});

test("start and rows limit the document roots, and not the children's rows", async () => {
  const t = await sqlProject(TABLES, NESTED());
  await t.full({ rows: 1 });
  expect(await t.documents()).toMatchObject([{ id: '1', b_id: [10, 11] }]);
  expect(await t.full({ start: 1 })).toMatchObject({ written: 1, deleted: 0 });
  expect(await t.ids()).toEqual(['1', '2']);
});

test('the report counts and names all that was left out', async () => {
  const schema = schemaXmlOf('<field name="word" type="string"/>');
  const entity = `<entity name="a" query="select id, name, id = 3 as &quot;x&quot;, case id when 3 then 'true' end as &quot;$skipDoc&quot; from a">
    <entity name="b" query="select word from b where a_id = '\${a.id}\${a.ID}'"/></entity>`;
  const t = await sqlProject(
    `${TABLES} insert into a values (2, 'again'), (3, 'skipped')`.replace('a_id, word', 'a_id int, word'),
    entity,
    { files: { 'schema.xml': schema } },
  );
  const { warnings, skipped } = await t.full();
  expect(skipped).toBe(1);
  for (const words of [
    /"name" was left out.*3 times/,
    /"word" holds one value/,
    /id was given again.*: 2/,
    /\$skipDoc left out a document: 3/,
    /a\.ID.*row has "id"/,
  ]) {
    expect(warnings).toContainEqual(expect.stringMatching(words));
  }
});

test.each([
  { onError: 'skip', words: [['whole']] },
  { onError: 'continue', words: [['whole'], ['half']] },
])('malformed XML inside a document under onError=$onError', async ({ onError, words }) => {
  const entity = `<entity name="a" query="select 1 as id, '&lt;r>&lt;w>whole&lt;/w>&lt;/r>' as xml union all select 2, '&lt;r>&lt;w>half&lt;/w>&lt;w>'">
    <entity name="x" dataSource="field" dataField="a.xml" processor="XPathEntityProcessor" forEach="/r/w" onError="${onError}">
      <field column="word" xpath="/r/w"/>
    </entity></entity>`;
  const t = await sqlProject('', entity, { extra: '<dataSource name="field" type="FieldReaderDataSource"/>' });
  expect(await t.full()).toMatchObject({ outcome: 'completed' });
  expect((await t.documents()).map(({ word }) => word)).toEqual(words);
});
