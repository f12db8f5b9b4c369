import { existsSync, readFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { status } from '../../src/index.js';
import { openState } from '../../src/state/state.js';
import { sqlProject } from '../support/import.js';
import { workspace } from '../support/workspace.js';

const open = () => sqlProject('create table t as select 1 as id', '<entity name="t" query="select id from t"/>');

test('a newer format is refused, untouched', async () => {
  const t = await open();
  await t.full();
  const file = t.path('.headrace/state.db');
  new Sqlite(file).exec('update headrace_format set version = 99').close();
  const before = readFileSync(file);
  expect(await t.run('delta-import')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/format 99.*Upgrade/s),
  });
  expect(readFileSync(file).equals(before)).toBe(true);
});

test('a damaged file is named with the way out, and the index stays', async () => {
  const t = await open();
  await t.full();
  t.write('.headrace/state.db', 'not a database, but long enough to be taken for the header of one'.repeat(9));
  expect(await t.run('full-import')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/state\.db is damaged.*move the file away/s),
  });
  expect(await t.ids()).toEqual(['1']);
});

test('asking for the status creates nothing', async () => {
  const t = await open();
  expect(await status(t.settings)).toMatchObject({ state: 'idle', lastIndexTime: null, runs: [] });
  expect(existsSync(t.path('.headrace'))).toBe(false);
});

test('history is pruned, but keeps the newest older run of each kind', async () => {
  const state = await openState({ location: workspace().folder, target: 'index', config: 'config' }, { create: true });
  const kinds = ['full-import completed', 'full-import failed', 'full-import failed', 'delta-import completed'];
  for (let n = 0; n < 210; n++) {
    const [command, outcome] = (kinds[n] ?? 'delta-import failed').split(' ');
    await state.runs.end(await state.runs.start({ outcome: 'running' }), { command, outcome, n });
  }
  const stored = await state.runs.reportsOf(Array.from({ length: 211 }, (_, id) => id));
  const listed = await state.runs.list();
  await state.close();
  expect(stored).toHaveLength(204);
  expect(listed.slice(199).map(({ report }) => report.n)).toEqual([10, 9, 3, 2, 0]);
});

test('state set, show and reset move the last index time', async () => {
  const t = await open();
  const times = async (...words) =>
    (await t.report('state', ...words)).entities.map(({ lastIndexTime }) => lastIndexTime);
  expect(await times('set', '2024-03-05 14:07:09')).toEqual(['2024-03-05T14:07:09.000Z']);
  expect(await times('show')).toEqual(['2024-03-05T14:07:09.000Z']);
  expect(await t.run('state', 'set', 'NOW+1DAY')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('future'),
  });
  expect(await t.run('state', 'set', 'teatime')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not a time'),
  });
  expect(await times('reset')).toEqual([null]);
});

test("a script's solrcore session lasts from run to run", async () => {
  const script = `<script><![CDATA[function count(row, context) {
    var runs = (context.getSessionAttribute('runs', 'solrcore') || 0) + 1;
    context.setSessionAttribute('runs', runs, 'solrcore');
    row.put('runs', runs);
    return row;
  }]]></script>`;
  const t = await sqlProject(
    'create table t as select 1 as id',
    '<entity name="t" transformer="script:count" query="select id from t"/>',
    { extra: script },
  );
  await t.full();
  await t.full();
  expect(await t.documents()).toEqual([{ id: '1', runs: 2 }]);
});
