// How quickly `headrace serve` answers status requests during a large import with a script transformer.
//
//   node bench/status-latency.js [DOCUMENTS]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const DOCUMENTS = Number(process.argv[2] ?? 1_000_000);
const PAUSE_MS = 20;
const folder = mkdtempSync(join(tmpdir(), 'headrace-status-'));

writeFileSync(
  join(folder, 'data-config.xml'),
  `<dataConfig>
    <dataSource url="jdbc:sqlite::memory:"/>
    <script><![CDATA[
      function label(row) { row.put('label', row.get('name').toUpperCase().split(' ').reverse().join('-')); return row; }
    ]]></script>
    <document>
      <entity name="item" transformer="script:label" query="with recursive n(id) as
        (select 1 union all select id + 1 from n limit ${DOCUMENTS}) select id, 'copper kettle ' || id as name from n"/>
    </document>
  </dataConfig>`,
);

const command = fileURLToPath(new URL('../bin/headrace', import.meta.url));
const server = spawn(process.execPath, [command, 'serve', '--port', '0', '--json', 'bench=.'], {
  cwd: folder,
  stdio: ['ignore', 'pipe', 'inherit'],
});

try {
  const { url } = JSON.parse((await once(server.stdout, 'data'))[0]);
  const ask = async (path) => (await fetch(`${url}${path}`)).text();
  const times = { '/dataimport?command=status': [], '/api/configs/bench': [], '/metrics': [] };
  await ask('/dataimport?command=full-import');
  for (let isBusy = true; isBusy; await sleep(PAUSE_MS)) {
    for (const [path, taken] of Object.entries(times)) {
      const start = performance.now();
      if ((await ask(path)).includes('"status":"idle"')) isBusy = false;
      taken.push(performance.now() - start);
    }
  }
  const rows = Object.entries(times).map(([path, taken]) => {
    const sorted = taken.toSorted((a, b) => a - b);
    const at = (share) => Number(sorted[Math.ceil(share * sorted.length) - 1].toFixed(1));
    return { path, requests: taken.length, medianMs: at(0.5), p99Ms: at(0.99), worstMs: at(1) };
  });
  const [{ outcome, written, seconds }] = JSON.parse(await ask('/api/configs/bench')).runs;
  console.table(rows);
  console.log({ outcome, written, seconds, cores: cpus().length, load: loadavg()[0], node: process.version });
  if (written !== DOCUMENTS || rows.some(({ p99Ms }) => p99Ms > 100)) process.exitCode = 1;
} finally {
  await once(server.kill() && server, 'exit');
  rmSync(folder, { recursive: true });
}
