// Each folder of fixtures/stored holds what a release wrote. They are never regenerated, and must always open whole.
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { deltaImport, rejects, search, status, verify } from '../../src/index.js';
import { ROOT, workspace } from '../support/workspace.js';

test.each(readdirSync(join(ROOT, 'fixtures/stored')))(
  'the state and index of %s go on with a delta',
  async (release) => {
    const { folder, path } = workspace();
    cpSync(join(ROOT, 'fixtures/stored', release), folder, { recursive: true });
    const settings = { config: folder, state: path('state') };
    expect(await status(settings)).toMatchObject({
      lastIndexTime: expect.any(String),
      runs: [{ outcome: 'completed', written: 4 }],
    });
    expect(await rejects(settings)).toMatchObject([{ id: 'item-5', kind: 'rejected' }]);
    expect(await search('description:coffee', settings)).toMatchObject({
      total: 1,
      documents: [{ name: 'Cafetière' }],
    });

    // Item 5 is mended with no new time, so only the stored reject can bring it in.
    new Sqlite(path('shop.db'))
      .exec(`pragma foreign_keys = off; update item set price = 1, modified = '2999-01-01' where id = 1;
      delete from item where id = 2; update item set price = 29 where id = 5`)
      .close();
    expect(await deltaImport(settings)).toMatchObject({ outcome: 'completed', written: 2, deleted: 1, warnings: [] });
    expect(await deltaImport({ ...settings, scan: true })).toMatchObject({ written: 0, unchanged: 4 });
    expect(await verify(settings)).toMatchObject({ outcome: 'equal', equal: 4 });
  },
);
