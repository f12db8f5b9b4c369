import fc from 'fast-check';
import { expect, test } from 'vitest';
import { verify } from '../../src/index.js';
import { schemaXmlOf } from '../indexes/support.js';
import { AGE_EVERYTHING, ALBUM_FIELDS, ALBUM_TABLES, albumConfig, changeSql } from '../support/albums.js';
import { availableDialects, newDatabase } from '../support/databases.js';
import { project } from '../support/import.js';
import { newCore, newIndexName } from '../support/search-servers.js';
import { haveServer } from '../support/servers.js';

const SCHEMA = schemaXmlOf(ALBUM_FIELDS);
const ROUNDS = 6;

const changeOf = (actions) =>
  fc.record({
    level: fc.constantFrom('album', 'track', 'credit'),
    action: fc.constantFrom(...actions),
    id: fc.integer({ min: 1, max: 8 }),
    parent: fc.integer({ min: 1, max: 8 }),
    word: fc.constantFrom('Dawn', 'Dusk', 'Noon', 'Tide', "O''er", 'Mist'),
  });

const SHAPES = [
  { changes: 'queries' },
  { changes: 'guessed', nests: true },
  { changes: 'detection', ids: 'template' },
  { changes: 'queries', ids: 'shared' },
  { changes: 'queries', deduplicates: true },
  { changes: 'scan', ids: 'shared' },
  { changes: 'scan', deduplicates: true },
];

const PLACES = {
  embedded: async () => ({}),
  'postgres state': async () => ({ state: (await newDatabase('postgres')).url }),
  solr: async () => ({ index: await newCore(SCHEMA) }),
  opensearch: async () => ({ index: newIndexName('opensearch').target }),
};

const dialects = await availableDialects();
const cases = dialects.flatMap((dialect) => SHAPES.map((shape) => ({ dialect, place: 'embedded', shape })));
for (const [place, server] of [
  ['postgres state', 'postgres'],
  ['solr', 'solr'],
  ['opensearch', 'opensearch'],
]) {
  if (await haveServer(server)) cases.push(...SHAPES.slice(1, 5).map((shape) => ({ dialect: 'sqlite', place, shape })));
}

const byId = (documents) =>
  documents
    .map(({ _version_, _childDocuments_: children, ...fields }) => ({
      ...fields,
      children: children && byId(children),
    }))
    .sort((a, b) => a.id.localeCompare(b.id));

test.each(cases.map((one, seed) => ({ ...one, seed })))(
  'a delta equals a rebuild: $dialect, $place, $shape',
  async ({ dialect, place, shape, seed }) => {
    const database = await newDatabase(dialect, ALBUM_TABLES);
    const albums = project(
      albumConfig(database, shape),
      { 'schema.xml': SCHEMA },
      { ...(await PLACES[place]()), maxDelete: '100%' },
    );
    const apply = (changes) => database.run(changes.map(changeSql).join(''));
    await apply(fc.sample(changeOf(['insert']), { seed, numRuns: 40 }));
    expect(await albums.full()).toMatchObject({ outcome: 'completed' });

    const rounds = fc.array(changeOf(['insert', 'update', 'delete', 'move']), { minLength: 2, maxLength: 8 });
    for (const [round, changes] of fc.sample(rounds, { seed, numRuns: ROUNDS }).entries()) {
      await database.run(AGE_EVERYTHING);
      await apply(changes);
      if (round % 3 === 1) {
        // A rejected document is mended with no new timestamp, so only the record of rejects can bring it back.
        const ofAlbum = `where id = ${changes[0].id}`;
        await database.run(`update album set year = 'soon', modified = current_timestamp ${ofAlbum}`);
        expect(await albums.delta()).toMatchObject({ outcome: 'completed' });
        await database.run(`${AGE_EVERYTHING} update album set year = '${2000 + round}' ${ofAlbum}`);
      }
      const report = await albums.delta();
      expect(report, report.error).toMatchObject({ outcome: 'completed', rejected: 0 });

      const fresh = { state: albums.path(`rebuild-${round}`), index: undefined };
      await albums.full(fresh);
      expect(byId(await albums.documents()), JSON.stringify({ round, changes })).toEqual(
        byId(await albums.documents(fresh)),
      );
    }
    expect(await verify(albums.settings)).toMatchObject({ outcome: 'equal', uncompared: 0 });
  },
);
