import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { schemaXmlOf } from '../indexes/support.js';
import { configOf, project, sqlProject } from '../support/import.js';
import { deadOrigin } from '../support/loopback.js';

const TABLE = "create table t (id, n); insert into t values (1, 1), (2, 'many')";
const ALL = '<entity name="t" query="select * from t"/>';

test.each([
  { fault: 'an unknown flag', words: ['--frob'], entity: ALL, says: /unknown option '--frob'/ },
  { fault: 'a parameter with no value', words: ['--param', 'x'], entity: ALL, says: /NAME=VALUE/ },
  { fault: 'an unknown entity', words: ['--entity', 'T'], entity: ALL, says: /no top entity "T".*Did you mean "t"/s },
  {
    fault: 'an unknown kind of index',
    words: ['--index', 'ftp://example/x'],
    entity: ALL,
    says: /no kind of index called "ftp"/,
  },
  {
    fault: 'a misspelt transformer',
    words: [],
    entity: ALL.replace('/>', '\n transformer="RegexTransfomer"/>'),
    says: /data-config\.xml:2:2.*Did you mean "RegexTransformer"/s,
  },
  {
    fault: 'a Java class',
    words: [],
    entity: ALL.replace('/>', ' processor="com.acme.Reader"/>'),
    says: /<plugin module=/,
  },
  {
    fault: 'broken XML',
    words: [],
    entity: '<entity name="t" query="select 1 < 2"/>',
    says: /data-config\.xml:1:\d+.*&lt;/s,
  },
])('$fault exits 2, says what to do and shows no stack', async ({ words, entity, says }) => {
  const { status, stderr } = await (await sqlProject(TABLE, entity)).run('full-import', ...words);
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(says) });
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('an unreachable source exits 1, names the entity and the source, and its password shows nowhere', async () => {
  const host = new URL(await deadOrigin()).host;
  const t = project(configOf(`<dataSource name="shop" url="postgres://me:hunter2hunter2@${host}/db"/>`, ALL));
  const failed = await t.run('full-import', '--json');
  expect(failed).toMatchObject({ status: 1, stderr: expect.stringMatching(/Entity "t".*shop/) });
  const { stdout } = await t.run('status');
  expect(stdout).toMatch(/failed.*Entity "t"/s);
  expect(
    [failed.stdout, failed.stderr, stdout, readFileSync(t.path('.headrace/state.db'), 'latin1')].join(),
  ).not.toContain('hunter2');
  expect(await t.run('status', '--max-age', '1h')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('No import has succeeded'),
  });
});

test('a document that breaks the schema is rejected alone, by id and field, with exit 3', async () => {
  const schema = schemaXmlOf('<field name="n" type="pint"/>');
  const t = await sqlProject(TABLE, ALL, { files: { 'schema.xml': schema } });
  expect(await t.run('full-import')).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/1 written, 1 rejected.*2: .*"n"/s),
  });
  expect((await t.run('rejects')).stdout).toMatch(/t +2 +rejected +.*many/);
  expect(await t.run('status', '--max-age', '1h')).toMatchObject({ status: 0 });
  expect(await t.run('status', '--max-age', '1ms')).toMatchObject({ status: 1 });
});

test('with --log-format json, every line on standard error is JSON', async () => {
  const t = await sqlProject(TABLE, '<entity name="t" query="select * from absent"/>');
  for (const words of [[], ['--entity', 'x']]) {
    const { stderr } = await t.run('full-import', '--log-format', 'json', ...words);
    expect(
      stderr
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).level),
    ).toEqual(['error']);
  }
});
