import { expect, test } from 'vitest';
import { statusMessages } from '../../src/server/dih/status-messages.js';
import { proxy } from '../support/loopback.js';
import { newCore } from '../support/search-servers.js';
import { haveServer, PORTS } from '../support/servers.js';
import { serving, shop } from '../support/serving.js';
import { workspace } from '../support/workspace.js';

const COUNTS = ['Requests made to DataSource', 'Rows Fetched', 'Documents Processed', 'Documents Skipped'].map(
  (name) => `Total ${name}`,
);
const keysOf = (reply) => Object.keys(reply.statusMessages);
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

test("a script's round of commands gets DIH's keys and wording", async () => {
  const space = await shop();
  const { dih, idle, ask } = await serving(space);
  expect(await dih('command=status')).toEqual({
    responseHeader: { status: 0, QTime: expect.any(Number) },
    initArgs: ['defaults', ['config', 'data-config.xml']],
    ...{ command: 'status', status: 'idle', importResponse: '', statusMessages: {} },
  });

  space.hold();
  expect(await dih('command=full-import')).toMatchObject({ status: 'busy', importResponse: '' });
  const second = await dih('command=delta-import');
  expect(second).toMatchObject({ status: 'busy', importResponse: 'A command is still running...' });
  expect(keysOf(second)).toEqual(['Time Elapsed', ...COUNTS, 'Full Dump Started']);
  space.release();
  const full = await idle();
  expect(keysOf(full)).toEqual([...COUNTS, 'Full Dump Started', '', 'Committed', 'Time taken']);
  expect(full.statusMessages['']).toBe('Indexing completed. Added/Updated: 3 documents. Deleted 0 documents.');
  expect((await ask('/solr/shop/dataimport')).text).toContain('"status":"idle"');
  expect((await ask('/solr/shop/dataimport?wt=xml')).text).toContain('<str name="Total Documents Processed">3</str>');

  await space.sql("update item set name = 'Cup', gone = id = 2, changed = '2999-01-01' where id > 1");
  const delta = await ask('/dataimport', { body: 'command=delta-import&synchronous=on&optimize=yes', headers: FORM });
  expect(delta.json.statusMessages).toMatchObject({
    '': 'Indexing completed. Added/Updated: 1 documents. Deleted 1 documents.',
    Optimized: expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/),
  });

  space.hold();
  await dih('command=import');
  expect(await dih('command=abort')).toMatchObject({ status: 'busy', importResponse: '' });
  expect(keysOf(await idle())).toEqual([...COUNTS, 'Full Dump Started', 'Aborted', 'Time taken']);
  space.release();

  await space.sql('drop table item');
  const failed = await dih('command=full-import&synchronous=true');
  expect(keysOf(failed)).toEqual(['Time Elapsed', ...COUNTS, 'Full Dump Started', 'Full Import failed', 'Cause']);
  expect(failed.statusMessages.Cause).toContain('no such table: item');

  expect((await dih('command=reload-config')).importResponse).toBe('Configuration Re-loaded sucessfully');
  space.write('data-config.xml', '<dataConfig>');
  expect((await dih('command=reload-config')).error.msg).toMatch(/^Data Config problem: /);
  expect((await ask('/dataimport?command=show-config')).text).toBe(space.config);
});

test('durations are unpadded, as in DIH', () => {
  const run = { outcome: 'aborted', startedAt: '2030-01-01T00:00:00Z', seconds: 3665.007 };
  expect(statusMessages(run)).toMatchObject({ Aborted: '2030-01-01 01:01:05', 'Time taken': '1:1:5.7' });
});

test('a trial neither sweeps, moves the watermark nor counts as a success', async () => {
  const space = await shop();
  const { dih, ask, api } = await serving(space);
  await dih('command=full-import&synchronous=true');
  const { lastIndexTime, lastSuccessAt } = (await ask(api)).json;
  await space.sql('delete from item where id = 3');
  for (const trial of ['rows=1', 'start=1', 'commit=false', 'debug=true&commit=true&clean=true']) {
    expect((await dih(`command=full-import&synchronous=true&${trial}`)).statusMessages['']).toContain('Deleted 0');
  }
  const debug = await dih('command=full-import&debug=true&verbose=true&rows=1');
  expect(debug).toMatchObject({ mode: 'debug', documents: [{ id: 1, tag: ['gift', 'kitchen'] }] });
  expect(debug['verbose-output']).toContainEqual({ entity: 'item', row: { id: 1, name: 'Copper kettle' } });
  expect(keysOf(debug)).not.toContain('Committed');
  expect((await ask(api)).json).toMatchObject({ lastIndexTime, lastSuccessAt });
  expect(await space.exported()).toHaveLength(3);
});

test('it shows and aborts an import that another process runs', async () => {
  const space = await shop();
  const { dih } = await serving(space);
  space.hold();
  const other = space.start(['full-import']);
  await space.untilHeld();
  expect(await dih('command=delta-import')).toMatchObject({
    ...{ status: 'busy', importResponse: 'A command is still running...' },
    statusMessages: { 'Full Dump Started': expect.any(String) },
  });
  await dih('command=abort');
  expect((await other.done).status).toBe(1);
  expect(keysOf(await dih(''))).toContain('Aborted');
});

test("a request's parameter is data in SQL, though the operator's of the same name is not", async () => {
  const space = await shop();
  space.write('data-config.xml', space.config.replace('not gone order', 'name = ${dih.request.name} order'));
  const { dih } = await serving(space, '--param', 'name=name');
  const processed = async (query) =>
    (await dih(`command=import&synchronous=true&${query}`)).statusMessages['Total Documents Processed'];
  expect([await processed(''), await processed('name=name'), await processed('name=Mug')]).toEqual(['3', '0', '1']);
  expect(await processed(`name=${encodeURIComponent("'x' or 1=1")}`)).toBe('0');
});

test('a body is the ContentStream, however it is posted', async () => {
  const space = workspace({
    'data-config.xml': `<dataConfig><dataSource type="ContentStreamDataSource"/><document>
      <entity name="e" processor="XPathEntityProcessor" forEach="/a/b"><field column="id" xpath="/a/b/@id"/></entity>
    </document></dataConfig>`,
  });
  const { ask, url } = await serving(space, '--max-body', '1');
  const path = '/dataimport?command=import';
  const xml = (id) => `<a><b id="${id}"/></a>`;
  expect((await ask(path, { body: xml('é'), headers: { 'content-type': 'text/xml' } })).json.status).toBe('idle');
  await ask(path, { body: xml('curl'), headers: FORM });
  const form = new FormData();
  form.set('file', new Blob([xml('upload')]));
  await fetch(`${url}${path}`, { method: 'POST', body: form });
  expect((await space.exported()).map(({ id }) => id)).toEqual(['curl', 'upload', 'é']);
  expect((await ask(path, { body: Buffer.alloc(2 ** 20 + 1) })).status).toBe(413);
});

test("several configs are found by core, handler and config, with the handler's defaults", async () => {
  const config = (id) => `<dataConfig><dataSource url="jdbc:sqlite::memory:"/>
    <document><entity name="e" query="select '${id}' as id"/></document></dataConfig>`;
  const handler = (name, file, extra) => `<requestHandler name="${name}" class="solr.DataImportHandler">${extra}
    <lst name="defaults"><str name="config">${file}</str><str name="synchronous">true</str><str name="dbPassword">hunter2</str></lst>
    </requestHandler>`;
  const space = workspace({
    'books/core.properties': 'name=library',
    'books/conf/solrconfig.xml': `<config>${handler('/dataimport', 'a.xml', '')}${handler('/import/b', 'b.xml', '<str name="enableDebug">false</str>')}</config>`,
    'books/conf/a.xml': config('a'),
    'books/conf/b.xml': config('b'),
    'films/data-config.xml': config('film'),
  });
  const { ask, configs } = await serving(space, '-c', 'books', '-c', 'books/conf/b.xml', 'cinema=films');
  expect(configs).toEqual(['library-a', 'library-b', 'cinema']);
  const shown = async (path) => /select '(\w+)'/.exec((await ask(`${path}&command=show-config`)).text)?.[1];
  const paths = [
    '/solr/library/dataimport?',
    '/solr/library/import/b?',
    '/solr/cinema/dataimport?',
    '/dataimport?config=b.xml',
  ];
  expect(await Promise.all(paths.map(shown))).toEqual(['a', 'b', 'film', 'b']);
  const imported = await ask('/solr/library/dataimport?command=full-import');
  expect(imported.json.status).toBe('idle');
  expect(imported.text).not.toContain('hunter2');
  expect((await ask('/solr/library/import/b?command=import&debug=true')).json.importResponse).toMatch(
    /^Debug not enabled/,
  );
  const refused = ['/dataimport', '/solr/other/dataimport', '/solr/cinema/dataimport?config=a.xml'];
  expect(await Promise.all(refused.map(async (path) => (await ask(path)).status))).toEqual([400, 404, 403]);
  const shared = await space.run('serve', '--port', '0', '--state', 'one', 'films', 'again=films');
  expect(shared).toMatchObject({ status: 2, stderr: expect.stringContaining('share one index') });
});

test.skipIf(!(await haveServer('solr')))("of a request's parameters, Solr is sent only the chain's name", async () => {
  const core = await newCore(
    `<schema name="s" version="1.6"><fieldType name="s" class="solr.StrField" multiValued="false"/><fieldType name="l" class="solr.LongPointField"/>
      <field name="id" type="s"/><field name="_version_" type="l" docValues="true"/><uniqueKey>id</uniqueKey></schema>`,
    {
      extra:
        '<updateRequestProcessorChain name="mine"><processor class="solr.RunUpdateProcessorFactory"/></updateRequestProcessorChain>',
    },
  );
  const urls = [];
  const origin = await proxy(PORTS.solr, ({ url }) => void urls.push(url));
  const { ask } = await serving(await shop(), '--index', `${origin}${new URL(core).pathname}`, '--param', 'own=1');
  const reply = await ask(
    `${new URL(core).pathname}/dataimport?command=full-import&synchronous=true&update.chain=mine&_route_=x`,
  );
  expect(reply.json.statusMessages['Total Documents Processed']).toBe('3');
  expect(urls.join()).toMatch(/update\.chain=mine.*own=1/);
  expect(urls.join()).not.toContain('_route_');
  expect((await ask('/solr/another/dataimport')).status).toBe(404);
});
