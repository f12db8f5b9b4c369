// Compares our replies with those recorded from the real handler, in the folder that HEADRACE_HTTP_REPLIES names.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serving, shop } from '../support/serving.js';

const FOLDER = process.env.HEADRACE_HTTP_REPLIES;
if (!FOLDER)
  process.stderr.write('\n*** SKIPPING the comparison with recorded replies: HEADRACE_HTTP_REPLIES is not set.\n');

/** The text without its layout, its digits, and the two things that only one side has. */
const shapeOf = (text) =>
  text
    .replace(/,\s*"Cause":"(\\.|[^"])*"|<str name="Cause">[^<]*<\/str>/g, '')
    .replace(/,\s*"_version_":\d+|<long name="_version_">\d+<\/long>/g, '')
    .replace(/\s*\n\s*/g, '')
    .replace(/\d+/g, '0');

/** The order of a document's fields is chance in DIH. */
const sortingFields = (text) =>
  text.replace(
    /("name":"[^"]*"),("id":0)|(<str name="name">[^<]*<\/str>)(<int name="id">0<\/int>)/g,
    (_, a, b, c, d) => (a ? `${b},${a}` : `${d}${c}`),
  );

test.skipIf(!FOLDER).each(['json', 'xml'])('the replies in %s have the recorded keys and wording', async (wt) => {
  const space = await shop();
  const { ask, idle } = await serving(space);
  const recorded = (name) => shapeOf(readFileSync(join(FOLDER, `${name}.${wt}`), 'utf8'));
  const ours = async (query) => shapeOf((await ask(`/solr/shop/dataimport?command=${query}&wt=${wt}`)).text);
  const compared = new Set(['show-config']);
  async function compare(name, query) {
    compared.add(name);
    expect(await ours(query), name).toBe(sortingFields(recorded(name)));
  }
  /** DIH answers these with the state before the run. We answer with the run, so only the frame is the same. */
  async function compareStart(name) {
    compared.add(name);
    const frameOf = (text) => text.slice(0, text.indexOf('statusMessages'));
    expect(frameOf(await ours(name)), name).toBe(frameOf(recorded(name)).replace('idle', 'busy'));
  }

  await compare('status-before-any-run', 'status');
  space.hold();
  await compareStart('full-import');
  await compare('status-busy', 'status');
  await compare('second-command-while-busy', 'delta-import');
  space.release();
  await idle();
  await compare('status-after-full-import', 'status');
  await space.sql("update item set name = 'Cup', gone = id = 3, changed = '2999-01-01' where id > 1");
  await compareStart('delta-import');
  await idle();
  await compare('status-after-delta-import', 'status');
  await space.sql("update item set name = 'Teapot' where id = 2; alter table item rename to away");
  await ours('full-import&synchronous=true');
  await compare('status-after-failure', 'status');
  await space.sql('alter table away rename to item');
  space.hold();
  await ours('full-import');
  await compare('abort', 'abort');
  await idle();
  space.release();
  await compare('status-after-abort', 'status');
  await compare('reload-config', 'reload-config');
  await compare('debug-with-rows', 'full-import&debug=true&rows=2');

  const config = readFileSync(join(FOLDER, 'show-config.xml'), 'utf8');
  space.write('data-config.xml', config);
  expect((await ask(`/dataimport?command=show-config&wt=${wt}`)).text).toBe(config);
  const names = readdirSync(FOLDER).flatMap((file) => /(.*)\.xml$/.exec(file)?.[1] ?? []);
  expect([...compared].sort()).toEqual(names.sort());
});
