import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { serving, shop } from '../support/serving.js';
import { findSolrcli } from '../support/tools.js';

const solrcli = await findSolrcli();

test.skipIf(!solrcli)('a client written for DIH starts an import', async () => {
  const space = await shop();
  const { port, idle } = await serving(space, 'shop=.');
  const host = `127.0.0.1:${port}`;
  space.write('solrcli.yml', `instances:\n  "${host}-shop":\n    host: "${host}"\n    core: shop\n`);
  const words = ['--host', host, '--core', 'shop', '-c', space.path('solrcli.yml'), 'fullimport'];
  const { stdout } = await promisify(execFile)(solrcli, words, { env: { ...process.env, no_proxy: '127.0.0.1' } });
  expect(stdout).toContain("'status': 'busy'");
  await idle();
  expect(await space.exported()).toHaveLength(3);
});
