import { expect, test, vi } from 'vitest';
import { newDatabase } from '../support/databases.js';
import { sqlProject } from '../support/import.js';
import { haveServer } from '../support/servers.js';

const ROWS = 12_000;

test.runIf(await haveServer('postgres'))('a first import does not read all claims for each batch', async () => {
  const state = await newDatabase('postgres');
  const entity = `<entity name="t" query="select n as id from generate_series(1, ${ROWS}) n"/>`;
  const t = await sqlProject('', entity, { dialect: 'postgres', settings: { state: state.url } });
  expect(await t.full()).toMatchObject({ written: ROWS });
  const read = await vi.waitFor(async () => {
    const [table] = await state.run("select * from pg_stat_user_tables where relname = 'headrace_claims'");
    expect(Number(table.n_tup_ins)).toBe(ROWS);
    return Number(table.seq_tup_read) + Number(table.idx_tup_fetch);
  }, 30_000);
  expect(read).toBeLessThan(ROWS * 5);
});
