// Imports the example shop, searches it, changes it and catches up, all in a temporary folder.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Sqlite from 'better-sqlite3';

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'headrace-demo-'));
const database = join(folder, 'shop.db');
const env = { ...process.env, HEADRACE_CONFIG: 'configs/shop', HEADRACE_STATE: folder, HEADRACE_INDEX: '', database };

function headrace(...words) {
  console.log(`\n$ headrace ${words.map((word) => (word.includes(' ') ? `"${word}"` : word)).join(' ')}`);
  execFileSync(process.execPath, ['bin/headrace', ...words], { cwd: root, env, stdio: 'inherit' });
}

function sql(statement) {
  console.log(`sqlite> ${statement};`);
  new Sqlite(database).exec(statement).close();
}

try {
  copyFileSync(join(root, 'fixtures/shop.db'), database);
  console.log('# configs/shop/data-config.xml builds a document for each item from four tables.');
  headrace('full-import');
  headrace('search', 'kettle');

  console.log('\n# One row changes and one is deleted. A delta writes only what differs.');
  sql('update item set price = 35.5, modified = current_timestamp where id = 1');
  sql(
    'delete from feature where item_id = 2; delete from item_category where item_id = 2; delete from item where id = 2',
  );
  headrace('delta-import');
  headrace('search', 'kettle');
  headrace('verify');
  console.log('\n# Next: docs/migrating.md if you have a DIH config, and docs/tutorial.md if you do not.');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
