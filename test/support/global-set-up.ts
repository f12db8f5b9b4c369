import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SERVERS_SCRIPT } from './servers.js';

export default function setUp() {
  const folder = mkdtempSync(join(tmpdir(), 'headrace-test-run-'));
  const started = join(folder, 'started');
  writeFileSync(started, '');
  process.env.STARTED_SERVERS_FILE = started;
  return () => {
    const names = new Set(readFileSync(started, 'utf8').split('\n').filter(Boolean));
    rmSync(folder, { recursive: true });
    if (names.size > 0) execFileSync(SERVERS_SCRIPT, ['stop', ...names]);
  };
}
