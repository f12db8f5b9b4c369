// Whole imports into real servers, through the command.
import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { newDatabase } from '../../support/databases.js';
import { deadOrigin, proxy } from '../../support/loopback.js';
import { call, newCollection, newCore, newIndexName, through } from '../../support/search-servers.js';
import { haveServer, SERVERS_SCRIPT } from '../../support/servers.js';
import { workspace } from '../../support/workspace.js';
import { schemaXmlOf } from '../support.js';

const xml = schemaXmlOf('<field name="n" type="pint"/>');
const available = [];
for (const kind of ['solr', 'solrcloud', 'opensearch']) if (await haveServer(kind)) available.push(kind);
const onlyAvailable = (...kinds) => kinds.filter((kind) => available.includes(kind));

async function newTarget(kind, config) {
  if (kind === 'opensearch') {
    const { target, url } = newIndexName(kind);
    return { target, count: async (query) => (await call(`${url}/_count?q=${query}`)).count };
  }
  const target = await (kind === 'solr' ? newCore(xml, config) : newCollection(xml, config));
  return { target, count: async (query) => (await call(`${target}/select?rows=0&q=${query}`)).response.numFound };
}

async function project(rows, target) {
  const database = await newDatabase(
    'sqlite',
    `create table item as with recursive s(id) as
    (select 1 union all select id + 1 from s where id < ${rows}) select id, cast(id as text) as n from s`,
  );
  const config = `<dataConfig>${database.source}<index url="${target}" batchBytes="10000" retryFor="60s"/>
    <document><entity name="item" query="select * from item"/></document></dataConfig>`;
  return { ...workspace({ 'data-config.xml': config, 'schema.xml': xml }), sql: database.run };
}

test.each(available)('%s: 3 bad documents among 10,000 cost only themselves', async (kind) => {
  const { target, count } = await newTarget(kind);
  const space = await project(10_000, target);
  await space.sql(`update item set n = 'bad-' || id where id in (1, 5000, 10000)`);
  expect(await space.report('full-import')).toMatchObject({ status: 3, written: 9997, rejected: 3 });
  expect(await count('*:*')).toBe(9997);
  const { stdout } = await space.run('rejects');
  for (const id of [1, 5000, 10000]) expect(stdout).toContain(`"bad-${id}"`);
});

test.each([
  ...onlyAvailable('solr').map((kind) => [kind, []]),
  ...onlyAvailable('solrcloud', 'opensearch').map((kind) => [kind, ['--swap']]),
])('%s %s: a reader never misses a surviving document', async (kind, flags) => {
  const updates = '<updateLog/><autoSoftCommit><maxTime>20</maxTime></autoSoftCommit>';
  const { target, count } = await newTarget(kind, { updates });
  const space = await project(3000, target);
  expect((await space.report('full-import', ...flags)).status).toBe(0);
  await space.sql('delete from item where id > 2900');
  let report: object | undefined;
  const counts = new Set();
  const running = space.report('full-import', ...flags).then((result) => {
    report = result;
  });
  while (!report) counts.add(await count('n:[1 TO 2900]'));
  await running;
  expect(report).toMatchObject({ status: 0 });
  expect([counts, await count('*:*')]).toEqual([new Set([2900]), 2900]);
});

test.runIf(available.includes('solr'))('the first run removes exactly the stale documents that DIH left', async () => {
  const { target, count } = await newTarget('solr');
  await call(`${target}/update?commit=true`, [{ id: '1' }, { id: 'stale' }]);
  expect(await (await project(3, target)).report('full-import')).toMatchObject({ status: 0, written: 3, deleted: 1 });
  expect([await count('*:*'), await count('id:stale')]).toEqual([3, 0]);
});

test.runIf(available.includes('solr'))(
  'a Solr that crashes in mid-import fails the run, and the next run mends it',
  async () => {
    const port = Number(new URL(await deadOrigin()).port);
    const home = process.env.SERVERS_HOME ?? join(tmpdir(), 'headrace-servers');
    const control = (verb) => promisify(execFile)(SERVERS_SCRIPT, [verb, `solr:${port}`]);
    onTestFinished(async () => {
      await control('crash');
      for (const ending of ['', '.log']) rmSync(join(home, `solr-${port}${ending}`), { recursive: true, force: true });
    }, 60_000);
    await control('start');
    // In Solr's home, so that it finds the core again. With no update log, a crash loses all that is uncommitted.
    const core = await newCore(xml, { port, updates: '', folder: join(home, `solr-${port}`, 'core') });
    await call(`${core}/update?commit=true`, [{ id: 'stale' }]);
    let [batches, restart] = [0, Promise.resolve()];
    const origin = await proxy(port, async ({ url, body }) => {
      if (url.includes('update') && body.length > 1000 && ++batches === 5)
        restart = control('crash').then(() => control('start'));
      await restart;
    });
    const space = await project(5000, through(origin, core));
    expect(await space.report('full-import')).toMatchObject({
      status: 1,
      deleted: 0,
      stderr: expect.stringContaining('restarted'),
    });
    expect((await space.report('status')).lastIndexTime).toBeNull();
    expect(await space.report('full-import')).toMatchObject({ status: 0, written: 5000, deleted: 1 });
  },
  300_000,
);
