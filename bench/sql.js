// How SQL imports scale: node bench/sql.js [growth|joined|latency|addresses]… [--scale 0.1]
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { coreFolder, database, measure, medianOf, runBenchmarks, show, solrCore } from './support.js';

/** Into the embedded index, at a tenth of a million documents and at a million. */
async function growth(scale) {
  const small = new Map();
  const tiny = coreFolder('nested', { '@DB@': database('shop', 1000).name });
  await measure('full-import', '-c', tiny);
  const idleBase = await medianOf(() => measure('delta-import', '-c', tiny));
  show('delta with no change, 1000', idleBase);

  for (const rows of [100_000 * scale, 1_000_000 * scale]) {
    const shop = database('shop', rows);
    const folder = coreFolder('nested', { '@DB@': shop.name });
    async function step(name, ...words) {
      const result = await measure(...words, '-c', folder);
      show(`${name}, ${rows}`, result, small.get(name));
      small.set(name, result);
    }
    await step('full import', 'full-import');
    show(`delta with no change, ${rows}`, await medianOf(() => measure('delta-import', '-c', folder)), idleBase);
    await step('scan', 'delta-import', '--scan');
    await step('verify', 'verify');
    shop.sql("update item set name = name || '!', modified = now()");
    await step('delta with every row changed', 'delta-import');
    shop.sql('delete from item where id % 10 = 0');
    await step('full import that sweeps a tenth', 'full-import');
  }
}

/** The nested config beside a hand-written join, into the embedded index. */
async function joined(scale) {
  const { name } = database('shop', 100_000 * scale);
  const time = (workload) => medianOf(() => measure('full-import', '-c', coreFolder(workload, { '@DB@': name })));
  const base = await time('joined');
  show('joined', base);
  show('nested', await time('nested'), base);
}

/** Stands before PostgreSQL, and adds a delay to each round trip. */
async function delayingProxy(milliseconds) {
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: 55432, host: '127.0.0.1', noDelay: true });
    client.on('data', (chunk) => setTimeout(() => upstream.write(chunk), milliseconds));
    client.on('error', () => {}).on('close', () => upstream.destroy());
    upstream.on('error', () => {}).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return server.address().port;
}

/** The nested config into Solr, with the database near and 5 ms away. */
async function latency(scale) {
  const { name } = database('shop', 100_000 * scale);
  const time = (port) =>
    medianOf(async () => {
      const folder = coreFolder('nested', { '@DB@': name, 55432: port });
      return measure('full-import', '-c', folder, '--index', await solrCore(folder));
    });
  const base = await time(55432);
  show('nested', base);
  show('nested, 5 ms away', await time(await delayingProxy(5)), base);
}

async function addresses(scale) {
  const rows = 6_000_000 * scale;
  const folder = coreFolder('addresses', { '@DB@': database('addresses', rows).name });
  show(`addresses into Solr, ${rows}`, await measure('full-import', '-c', folder, '--index', await solrCore(folder)));
}

await runBenchmarks({ growth, joined, latency, addresses });
