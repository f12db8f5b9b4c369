// Chains in real imports, from SQLite into the embedded index.
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { schemaXmlOf } from '../indexes/support.js';
import { workspace } from '../support/workspace.js';
import { chainXml, processor } from './support.js';

function project(sql, processors, fields) {
  const space = workspace({
    'data-config.xml': `<dataConfig><dataSource url="jdbc:sqlite:source.db"/>
      <document><entity name="row" query="select * from t order by rowid"/></document></dataConfig>`,
    'solrconfig.xml': `<config>${chainXml('default="true"', ...processors)}</config>`,
    'schema.xml': schemaXmlOf(fields),
  });
  const change = (statement) => new Sqlite(space.path('source.db')).exec(statement).close();
  change(sql);
  return { ...space, change };
}

test('when the surviving duplicate is deleted, a delta brings its twin back', async () => {
  const { report, exported, change } = project(
    `create table t (id, name); insert into t values ('a', 'same'), ('b', 'same')`,
    [processor('SignatureUpdateProcessor', { signatureField: 'sig', fields: 'name' })],
    '<field name="name" type="string"/><field name="sig" type="string" stored="false"/>',
  );
  await report('full-import');
  expect(await exported()).toEqual([{ id: 'b', name: 'same' }]);
  change(`delete from t where id = 'b'`);
  await report('delta-import');
  expect(await exported()).toEqual([{ id: 'a', name: 'same' }]);
});

test('with generated keys, timestamps and new fields, a delta writes only what changed', async () => {
  const typeMapping = { valueClass: 'java.lang.Long', fieldType: 'plong' };
  const { report, exported, change } = project(
    `create table t ("first name", age); insert into t values ('Ama', '31'), ('Bo', '40'), ('Bo', '40')`,
    [
      processor('UUIDUpdateProcessor'),
      processor('TimestampUpdateProcessor', { fieldName: 'at' }),
      processor('FieldNameMutatingUpdateProcessor', { pattern: '\\W', replacement: '_' }),
      processor('ParseLongFieldUpdateProcessor'),
      processor('AddSchemaFieldsUpdateProcessor', { defaultFieldType: 'text', typeMapping }),
    ],
    '<field name="at" type="pdate"/>',
  );
  expect(await report('full-import')).toMatchObject({ status: 0, written: 3 });
  change(`update t set age = '32' where age = '31'`);
  expect(await report('delta-import')).toMatchObject({ status: 0, written: 1, unchanged: 2, deleted: 1 });
  expect((await exported()).map(({ first_name, age }) => [first_name, age]).sort()).toEqual([
    ['Ama', 32],
    ['Bo', 40],
    ['Bo', 40],
  ]);
});

test('a content hash spares a full import what is unchanged, and expired documents go', async () => {
  const { report, exported, change } = project(
    `create table t (id, seen, ends); insert into t values ('a', 1, null), ('b', 1, null), ('c', 1, '2001-01-01T00:00:00Z')`,
    [
      processor('ContentHashVersionProcessor', { hashFieldName: 'hash', excludeFields: 'seen' }),
      processor('DocExpirationUpdateProcessor', { expirationFieldName: 'ends', autoDeletePeriodSeconds: 60 }),
    ],
    '<field name="seen" type="pint"/><field name="ends" type="pdate"/><field name="hash" type="string" stored="false"/>',
  );
  await report('full-import');
  change(`update t set seen = 2; update t set ends = '2999-01-01T00:00:00Z' where id = 'b'`);
  expect(await report('full-import')).toMatchObject({ status: 0 });
  expect(await exported()).toEqual([
    { id: 'a', seen: 1 },
    { id: 'b', seen: 2, ends: '2999-01-01T00:00:00Z' },
  ]);
});

test('when the last duplicate is rejected, the one before it is the one that stays', async () => {
  const { report, exported } = project(
    `create table t (id, name, n); insert into t values ('a', 'same', 1), ('b', 'same', 2), ('c', 'same', 'x')`,
    [processor('SignatureUpdateProcessor', { signatureField: 'sig', fields: 'name' })],
    '<field name="name" type="string"/><field name="n" type="pint"/><field name="sig" type="string" stored="false"/>',
  );
  expect(await report('full-import')).toMatchObject({ status: 3, rejected: 1 });
  expect(await exported()).toEqual([{ id: 'b', name: 'same', n: 2 }]);
});

test('when the row with the highest version is deleted, a delta brings the next one back', async () => {
  const { report, exported, change } = project(
    `create table t (id, v); insert into t values ('a', 1), ('a', 2), ('a', 3)`,
    [processor('DocBasedVersionConstraintsProcessor', { versionField: 'v' })],
    '<field name="v" type="pint"/>',
  );
  await report('full-import');
  change('delete from t where v = 3');
  expect(await report('delta-import')).toMatchObject({ status: 0 });
  expect(await exported()).toEqual([{ id: 'a', v: 2 }]);
});
