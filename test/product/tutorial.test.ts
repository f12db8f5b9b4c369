import { exec } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test, vi } from 'vitest';
import { findSqlite3 } from '../support/tools.js';
import { COMMAND, ROOT, workspace } from '../support/workspace.js';

const sqlite3 = await findSqlite3();
const page = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
/** Each block of commands, with the output that follows it. There, … stands for anything. */
const STEPS = Array.from(page.matchAll(/```sh\n(.*?)\n```(?:\n\n```text\n(.*?)\n```)?/gs), ([, code, shown = '']) => {
  const pieces = shown.split(/\n?…\n?/).map((piece) => piece.replace(/[^\w\s]/g, '\\$&'));
  return { code, output: new RegExp(pieces.join('.*'), 's') };
});

test.runIf(sqlite3)("the tutorial's commands print what it shows", async () => {
  const [space, tools] = [workspace(), workspace()];
  symlinkSync(COMMAND, tools.path('headrace'));
  const env = { ...process.env, PATH: `${tools.folder}:${process.env.PATH}` };
  let schedule = null;
  for (const { code, output } of STEPS) {
    const run = async () =>
      expect((await promisify(exec)(`set -e\n${code}`, { cwd: space.folder, env })).stdout).toMatch(output);
    if (code.startsWith('headrace schedule')) {
      schedule = space.start(Array.from(code.matchAll(/'(.*?)'|\S+/g), ([word, quoted]) => quoted ?? word).slice(1));
    } else if (schedule && code.startsWith('headrace')) await vi.waitFor(run, { timeout: 60_000, interval: 2000 });
    else await run();
  }
  schedule.child.kill('SIGINT');
  expect(await schedule.done).toMatchObject({ status: 0 });
});
