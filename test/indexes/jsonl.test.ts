import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import jsonl from '../../src/indexes/jsonl.js';
import { testEnvironment } from '../support/components.js';
import { workspace } from '../support/workspace.js';
import { add, remove, removeMatching, schemaWith, startWriter, write } from './support.js';

const schema = schemaWith('<field name="n" type="plong"/><field name="secret" type="text" stored="false"/>');
const open = (path) => jsonl.open({ target: `jsonl:${path}`, options: {}, schema, environment: testEnvironment() });

test('each operation is a line, typed by the schema', async () => {
  const file = workspace().path('new/out.jsonl');
  const rejected = await write(await open(file), [
    add({ id: 'a', n: '9007199254740993', secret: 'two\nlines' }, [add({ id: 'b' })]),
    add({ id: 'bad', n: 'many' }),
    add({ id: 'a', n: new Map([['inc', '2']]), secret: new Map([['set', null]]) }),
    remove('c'),
    removeMatching('n:1'),
  ]);
  expect(rejected).toMatchObject([{ id: 'bad' }]);
  expect(readFileSync(file, 'utf8').split('\n')).toEqual([
    '{"id":"a","n":9007199254740993,"secret":"two\\nlines","_childDocuments_":[{"id":"b"}]}',
    '{"id":"a","n":{"inc":2},"secret":{"set":null}}',
    '{"$deleteDocById":"c"}',
    '{"$deleteDocByQuery":"n:1"}',
    '',
  ]);
});

test('a file changes only at the commit', async () => {
  const { path, folder } = workspace({ out: 'old' });
  const { writer } = await startWriter(await open(path('out')));
  await writer.send([add({ id: 'a' })]);
  expect(readFileSync(path('out'), 'utf8')).toBe('old');
  await writer.abandon();
  expect([readdirSync(folder), readFileSync(path('out'), 'utf8')]).toEqual([['out'], 'old']);
});

test('a pipe is written, not replaced', async () => {
  const pipe = workspace().path('pipe');
  execFileSync('mkfifo', [pipe]);
  const [text] = await Promise.all([readFile(pipe, 'utf8'), write(await open(pipe), [add({ id: 'a' })])]);
  expect(text).toBe('{"id":"a"}\n');
});

test('a folder is refused, and so is reading back', async () => {
  const { folder, path } = workspace();
  await expect(open(folder)).rejects.toThrow(/does not name a file/);
  await expect((await open(path('out'))).search('*:*', 1)).rejects.toThrow(/not read back/);
});

test('jsonl:- leaves standard output to the documents', async () => {
  const { run } = workspace({
    'source.db': '',
    'data-config.xml': `<dataConfig><dataSource url="jdbc:sqlite:source.db"/>
      <document><entity name="row" query="select 1 as id, 9007199254740993 as n"/></document></dataConfig>`,
  });
  expect(await run('full-import', '--index', 'jsonl:-')).toMatchObject({
    status: 0,
    stdout: '{"id":"1","n":9007199254740993}\n',
  });
});
