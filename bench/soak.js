// Scheduled deltas from PostgreSQL to Solr, with both restarted on the way and the config edited now and then.
// It starts servers of its own, and drives the schedule's clock instead of waiting.
//
//   node --expose-gc bench/soak.js [RUNS]
import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { exportDocuments, fullImport, schedule } from '../dist/index.js';

const RUNS = Number(process.argv[2] ?? 1000);
const ITEMS = 2000;
const [POSTGRES, SOLR] = ['postgres:55471', 'solr:58971'];
const solr = `http://127.0.0.1:${SOLR.split(':')[1]}/solr`;
const database = `127.0.0.1:${POSTGRES.split(':')[1]}/postgres`;
const folder = mkdtempSync(join(tmpdir(), 'headrace-soak-'));
const config = join(folder, 'data-config.xml');

const servers = (...words) => execFileSync(fileURLToPath(new URL('../tools/servers/servers', import.meta.url)), words);

async function sql(text) {
  const client = new pg.Client(`postgres://postgres@${database}`);
  await client.connect();
  return client.query(text).finally(() => client.end());
}

const configText = (edition) => `<dataConfig>
  <!-- Edition ${edition} -->
  <dataSource url="jdbc:postgresql://${database}" user="postgres"/>
  <script><![CDATA[function shout(row) { row.put('name', row.get('name').toUpperCase()); return row; }]]></script>
  <schedule delta="* * * * *" detectDeletes="true"/>
  <document>
    <entity name="item" pk="id" transformer="script:shout" query="select id, name from item"
        deltaQuery="select id, name from item where changed > '\${dih.last_index_time}'"
        deltaImportQuery="select id, name from item where id = \${dih.delta.id}">
      <entity name="tag" query="select 'tag ' || n as tag from generate_series(1, \${item.id} % 3) n"/>
    </entity>
  </document>
</dataConfig>`;

const SCHEMA = `<schema name="soak" version="1.6">
  <fieldType name="string" class="solr.StrField"/><fieldType name="long" class="solr.LongPointField" docValues="true"/>
  <field name="id" type="string"/><field name="name" type="string"/><field name="tag" type="string" multiValued="true"/>
  <field name="_version_" type="long"/><uniqueKey>id</uniqueKey>
</schema>`;
const SOLR_CONFIG = `<config><luceneMatchVersion>9.12</luceneMatchVersion><schemaFactory class="ClassicIndexSchemaFactory"/>
  <updateHandler class="solr.DirectUpdateHandler2"><updateLog/></updateHandler>
  <requestHandler name="/select" class="solr.SearchHandler"/></config>`;

/** In Solr's own folder, where a restart finds it again. */
async function newCore(name) {
  const home = join(process.env.SERVERS_HOME ?? join(tmpdir(), 'headrace-servers'), SOLR.replace(':', '-'));
  await fetch(`${solr}/admin/cores?action=UNLOAD&core=${name}&deleteInstanceDir=true`);
  mkdirSync(join(home, name, 'conf'), { recursive: true });
  writeFileSync(join(home, name, 'conf/schema.xml'), SCHEMA);
  writeFileSync(join(home, name, 'conf/solrconfig.xml'), SOLR_CONFIG);
  const answer = await fetch(`${solr}/admin/cores?action=CREATE&name=${name}&instanceDir=${join(home, name)}`);
  if (!answer.ok) throw new Error(await answer.text());
  return `${solr}/${name}`;
}

async function sample(runs) {
  globalThis.gc?.();
  const megabytes = (bytes) => Number((bytes / 2 ** 20).toFixed(1));
  const state = join(folder, '.headrace');
  const others =
    "select count(*) from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid()";
  const children = execFileSync('ps', ['-o', 'rss=,comm=', '--ppid', String(process.pid)], { encoding: 'utf8' });
  return {
    runs,
    heapMB: megabytes(process.memoryUsage().heapUsed),
    rssMB: megabytes(process.memoryUsage().rss),
    importRssMB: megabytes([...children.matchAll(/(\d+) node/g)].reduce((sum, [, kB]) => sum + kB * 1024, 0)),
    openFiles: readdirSync('/proc/self/fd').length,
    connections: Number((await sql(others)).rows[0].count),
    stateKB: readdirSync(state).reduce((sum, name) => sum + statSync(join(state, name)).size, 0) / 1024,
  };
}

const share = (part) => Math.round(RUNS * part);
/** Each server is down for one run. */
const OUTAGES = new Map([
  [share(0.33), POSTGRES],
  [share(0.66), SOLR],
]);

/** What happens to the world after this many runs. */
async function changeWorld(runs, samples) {
  if (OUTAGES.has(runs - 1)) servers('start', OUTAGES.get(runs - 1));
  if (runs % share(0.1) === 0) {
    samples.push(await sample(runs));
    console.error(JSON.stringify(samples.at(-1)));
  }
  if (runs % 50 === 25) writeFileSync(config, configText(runs));
  if (runs === RUNS) return;
  await sql(`update item set name = 'edited in ${runs}', changed = now() where id % 400 = ${(runs * 37) % 400};
    insert into item values (${ITEMS + runs + 1}, 'new in ${runs}', now());
    delete from item where id = ${runs + 1}`);
  if (OUTAGES.has(runs)) servers('stop', OUTAGES.get(runs));
}

async function documentsIn(index) {
  const all = [];
  for await (const { _version_, ...document } of exportDocuments({ config, index })) all.push(document);
  return all;
}

async function soak() {
  await sql(`drop table if exists item; create table item (id integer primary key, name text, changed timestamp);
    insert into item select n, 'item ' || n, '2001-01-01' from generate_series(1, ${ITEMS}) n`);
  writeFileSync(config, configText(0));
  const [index, rebuilt] = [await newCore('soak'), await newCore('rebuilt')];
  await fullImport({ config, index });

  const [samples, outcomes, start] = [[], { completed: 0, failed: 0 }, performance.now()];
  let now = Date.UTC(2030, 0, 1);
  let end;
  const ended = new Promise((resolve) => {
    end = resolve;
  });
  async function sleep(_, signal) {
    const runs = outcomes.completed + outcomes.failed;
    await changeWorld(runs, samples);
    if (runs < RUNS) now += 60_000;
    else await new Promise((resolve) => end(signal.addEventListener('abort', resolve)));
  }
  function log(level, message, { event, outcome }) {
    if (event === 'finished') outcomes[outcome]++;
    if (level === 'error') console.error(message);
  }
  const running = await schedule({ config, index, log, clock: { now: () => now, sleep } });
  await ended;
  await running.close();
  const seconds = Math.round((performance.now() - start) / 1000);

  await fullImport({ config, index: rebuilt, state: join(folder, 'rebuilt') });
  const documents = await documentsIn(index);
  console.table(samples);
  deepStrictEqual(documents, await documentsIn(rebuilt));
  deepStrictEqual(outcomes.failed, OUTAGES.size);
  console.log({ ...outcomes, seconds, documentsEqualToRebuild: documents.length, node: process.version });
}

servers('start', POSTGRES, SOLR);
await soak().finally(() => {
  servers('stop', POSTGRES, SOLR);
  rmSync(folder, { recursive: true });
});
