// A scratch folder, and the real command run in it.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = join(ROOT, 'bin/headrace');

/** Call it inside a test: the folder and its processes go when the test ends. */
export function workspace(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'headrace-test-')));
  const children = [];
  onTestFinished(() => {
    for (const child of children) child.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });

  const path = (name) => join(folder, name);

  function write(name, content) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  }

  /** Starts the command. `done` gives its exit status and output. */
  function start(words, { env = {}, input = '' } = {}) {
    const child = spawn(process.execPath, [COMMAND, ...words], { cwd: folder, env: { ...process.env, ...env } });
    children.push(child);
    const output = { stdout: '', stderr: '' };
    for (const name of Object.keys(output)) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
      });
    }
    child.stdin.on('error', () => {}).end(input);
    const done = new Promise((resolve) =>
      child.on('close', (status, signal) => resolve({ status, signal, ...output })),
    );
    return { child, output, done };
  }

  const run = (...words) => start(words).done;

  /** Runs a command with --json, and gives what it printed with its `status` and `stderr`. */
  async function report(...words) {
    const { status, stdout, stderr } = await run(...words, '--json');
    return { ...JSON.parse(stdout || '{}'), status, stderr };
  }

  async function exported(...words) {
    const { status, stdout, stderr } = await run('export', ...words);
    if (status !== 0) throw new Error(stderr);
    return stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
  }

  for (const [name, content] of Object.entries(files)) write(name, content);
  return { folder, path, write, start, run, report, exported };
}
