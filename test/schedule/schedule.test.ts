import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
// The built library, since imports run in a process of their own.
import { schedule, status } from '../../dist/index.js';
import { webServer } from '../support/loopback.js';
import { keep, shop, until } from '../support/serving.js';
import { workspace } from '../support/workspace.js';

/** A schedule on a clock that moves only when told. `at` resolves once all that fell due has run. */
async function scheduled(space, options, start = '00:00:30') {
  const instant = (time) => Date.parse(`2030-01-01T${time}Z`);
  let [now, wake] = [instant(start), undefined];
  const sleep = (_, signal) =>
    new Promise((resolve) => {
      wake = resolve;
      signal.onabort = resolve;
    });
  const lines = [];
  const log = (level, message, details) => lines.push({ level, message, ...details });
  const running = await schedule({ config: space.folder, ...options, log, clock: { now: () => now, sleep } });
  onTestFinished(running.close);
  const asleep = () => until(() => wake);
  function jump(time) {
    const sleeper = wake;
    [now, wake] = [instant(time), undefined];
    sleeper?.();
  }
  const logged = (kind) => lines.filter(({ event }) => event === kind);
  const ran = () => logged('finished').map(({ command, outcome }) => `${command.split('-')[0]} ${outcome}`);
  return {
    running,
    jump,
    asleep,
    logged,
    ran,
    at: (time) =>
      asleep()
        .then(() => jump(time))
        .then(asleep),
  };
}

const childOf = (pid) =>
  Number(
    execFileSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' })
      .trim()
      .split('\n')
      .at(-1),
  );

test('a full import that falls due during a delta waits its turn, and missed deltas become one', async () => {
  const space = await shop('<schedule delta="* * * * *" full="3 0 * * *"/>');
  const { running, jump, asleep, ran, logged } = await scheduled(space, {});
  expect(logged('scheduled')[0].message).toContain('Next: 2030-01-01T00:03:00Z, 2030-01-02T00:03:00Z');
  await asleep();
  space.hold();
  jump('00:01:00');
  await space.untilHeld();
  jump('00:09:10');
  expect(running.entries).toMatchObject([{ command: 'full-import', waiting: true }, { waiting: false }]);
  space.release();
  await asleep();
  expect(ran()).toEqual(['delta completed', 'delta completed', 'full completed']);
});

test('it waits for an import of another process', async () => {
  const space = await shop();
  const { at, ran } = await scheduled(space, { delta: '* * * * *' });
  space.hold();
  const other = space.start(['full-import']);
  await space.untilHeld();
  await at('00:01:00');
  expect(ran()).toEqual([]);
  space.release();
  expect((await other.done).status).toBe(0);
  await at('00:01:01');
  expect(ran()).toEqual(['delta completed']);
});

test('a run missed while the process was down is made up once', async () => {
  const space = await shop();
  const runsOnStart = async (start, full = '0 * * * *') => {
    const { running, asleep, ran } = await scheduled(space, { full }, start);
    await asleep();
    await running.close();
    return ran();
  };
  expect(await runsOnStart('00:10:00')).toEqual([]);
  expect(await runsOnStart('05:10:00')).toEqual(['full completed']);
  expect(await runsOnStart('05:20:00')).toEqual([]);
  expect(await runsOnStart('05:40:00', '30 * * * *')).toEqual([]);
});

test('failures do not end it, and the webhook hears of the first and of the recovery', async () => {
  const heard = [];
  const origin = await webServer(async (request, response) => {
    heard.push(await json(request));
    response.writeHead(heard.length === 1 ? 503 : 200).end();
  });
  const space = await shop();
  const { at, ran, logged } = await scheduled(space, { delta: '* * * * *', webhook: `${origin}/hook/s3cret` });
  await space.sql('alter table item rename to away');
  for (const time of ['00:01:00', '00:02:00', '00:03:00']) await at(time);
  await space.sql('alter table away rename to item');
  await at('00:04:00');
  expect(ran()).toEqual(['delta failed', 'delta failed', 'delta failed', 'delta completed']);
  await until(() => heard.length === 3);
  expect(heard.map(({ event }) => event)).toEqual(['failure', 'failure', 'recovery']);
  expect(heard[1].report.error).toContain('no such table');
  expect(logged('webhook-failed').map(({ message }) => message)).toEqual([
    expect.stringMatching(/\d was not told: it answered 503$/),
  ]);
});

test("last night's failed full import shows through a morning of deltas, and only a full import mends it", async () => {
  const heard = [];
  const webhook = await webServer(async (request, response) => response.end(`${heard.push(await json(request))}`));
  const space = await shop();
  await space.run('full-import');
  await space.sql('alter table item rename to away');
  await space.run('full-import');
  await space.sql('alter table away rename to item');
  const { at } = await scheduled(space, { delta: '1-11 * * * *', full: '0 1 * * *', webhook });
  for (let minute = 1; minute <= 11; minute++) await at(`00:${String(minute).padStart(2, '0')}:00`);
  expect((await space.run('status')).stdout).toMatch(
    /^failing +full-import.*^…\n\S+ +full-import +failed.*no such table/ms,
  );
  await at('01:00:00');
  await until(() => heard.length > 0);
  expect(heard).toMatchObject([{ event: 'recovery', report: { command: 'full-import' } }]);
  expect((await status({ config: space.folder })).failures).toMatchObject([
    { command: 'full-import', recovered: true },
  ]);
});

test('edits are picked up, and the last good config outlasts broken ones', async () => {
  const space = await shop('<schedule full="* * * * *"/>');
  const { at, ran, logged, running } = await scheduled(space, {});
  const good = space.config.replace(
    'select id, name from item where not',
    'select id, upper(name) as name from item where not',
  );
  space.write('data-config.xml', good);
  await at('00:00:40');
  const breakings = [
    [() => space.write('data-config.xml', good.slice(0, 300)), /data-config\.xml:\d+/],
    [() => space.write('data-config.xml', good.replace('name="tag"', 'name="tag" transformer="Nope"')), /Nope/],
    [() => space.write('data-config.xml', good.replace('* * * * *', '* 99 * * *')), /wrong hour/],
    [() => rmSync(space.path('data-config.xml')), /data-config\.xml/],
    [() => [space.write('data-config.xml', good), space.write('schema.xml', '<schema')], /schema\.xml/],
  ];
  for (const [position, [breakIt, message]] of breakings.entries()) {
    breakIt();
    await at(`00:0${position + 1}:00`);
    expect(logged('config-broken').slice(position)).toMatchObject([
      { level: 'error', message: expect.stringMatching(message) },
    ]);
  }
  expect(ran()).toEqual(breakings.map(() => 'full completed'));
  rmSync(space.path('schema.xml'));
  expect((await space.exported())[0].name).toBe('COPPER KETTLE');
  space.write('data-config.xml', good.replace('full="* * * * *"', 'delta="0 9 * * *" timezone="Europe/Paris"'));
  await at('00:05:30');
  expect(running.entries).toMatchObject([{ command: 'delta-import', next: { 0: '2030-01-01T08:00:00.000Z' } }]);
});

test('it outlives the death of an import, and SIGTERM aborts the next and exits 0', async () => {
  const space = await shop();
  space.hold();
  const { child, done, logged } = await keep(space, 'schedule', '--full', '* * * * * *');
  await space.untilHeld();
  process.kill(childOf(child.pid), 'SIGKILL');
  await until(() => logged('started').length === 2);
  expect(logged('finished')).toMatchObject([{ level: 'error', error: expect.stringContaining('SIGKILL') }]);
  child.kill('SIGTERM');
  expect((await done).status).toBe(0);
  expect((await status({ config: space.folder })).runs.map(({ outcome }) => outcome)).toEqual(['aborted', 'failed']);
});

test('an import that never yields does not outlive a killed parent', async () => {
  const space = workspace({
    'lines.txt': 'one\n',
    'data-config.xml': `<dataConfig><dataSource type="FileDataSource"/>
      <script><![CDATA[function spin(row) { print('spinning'); while (true) {} }]]></script>
      <document><entity name="line" processor="LineEntityProcessor" url="lines.txt" transformer="script:spin"/></document>
    </dataConfig>`,
  });
  const { child, done, output } = await keep(space, 'schedule', '--full', '* * * * * *');
  await until(() => output.stderr.includes('spinning'));
  child.kill('SIGKILL');
  // The import shares its parent's output, which closes only when both have gone.
  await done;
  const ended = await until(() => status({ config: space.folder }).then((now) => now.state === 'idle' && now));
  expect(ended.runs[0].error).toContain('killed');
});

test.each([
  [['--delta', '* 25 * * *'], /wrong hour: "25"/],
  [['--delta', '@hourly', '--timezone', 'Mars/Olympus'], /Unknown time zone/],
  [['--delta', '@hourly', '--webhook', 'hooks'], /webhook must be a URL/],
  [[], /nothing to schedule/],
])('schedule %j exits 2', async (words, message) => {
  expect(await (await shop()).run('schedule', ...words)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});
