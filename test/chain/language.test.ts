import { expect, test } from 'vitest';
import { chainOf, processor } from './support.js';

const GERMAN = 'Die Fähre fährt heute wegen des dichten Nebels nicht.';
const FRENCH = 'Le port restera fermé demain à cause du brouillard.';
const CHINESE = '由于大雾，港口明天将继续关闭。';

const prefixed = (settings) =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [`langid.${name}`, value]));
const BASE = prefixed({ fl: 'title, body', langField: 'lang_s' });
const open = (parameters, setup) =>
  chainOf(processor('TikaLanguageIdentifierUpdateProcessor', parameters), {
    fields: '<dynamicField name="title_*" type="text"/>',
    ...setup,
  });

test.each([
  [{}, { body: GERMAN }, 'de'],
  [{}, { title: ['Brouillard', FRENCH] }, 'fr'],
  [{}, { body: GERMAN, lang_s: 'en' }, 'en'],
  [{ overwrite: true }, { body: GERMAN, lang_s: 'en' }, 'de'],
  [{ whitelist: 'en,fr', fallback: 'und' }, { body: GERMAN }, 'und'],
  [{ allowlist: 'cjk', lcmap: 'ja:cjk zh-cn:cjk' }, { body: CHINESE }, 'cjk'],
  [{ threshold: '0.9', fallback: 'und' }, { body: 'Hotel Restaurant' }, 'und'],
  [{ threshold: '0.9', fallback: 'und' }, { body: GERMAN }, 'de'],
  [{ fallbackFields: 'a,b', fallback: 'und' }, { body: '12345', b: 'cy' }, 'cy'],
  [{}, {}, ''],
])('with %j, %j is "%s"', async (settings, fields, language) => {
  const { run } = await open({ ...BASE, ...prefixed(settings) });
  expect(await run(fields)).toMatchObject([{ lang_s: language }]);
});

test.each([
  [{ 'map.fl': 'title' }, { title_de: GERMAN, body: 'Fähre' }],
  [
    { 'map.fl': 'title', 'map.keepOrig': true, 'map.lcmap': 'de:x' },
    { title: GERMAN, title_x: GERMAN, body: 'Fähre' },
  ],
  [
    { 'map.pattern': '^(.).*', 'map.replace': '$1{lang}_t' },
    { tde_t: GERMAN, bde_t: 'Fähre' },
  ],
  [{ enforceSchema: false }, { title_de: GERMAN, body_de: 'Fähre' }],
])('fields are renamed by %j', async (settings, fields) => {
  const { run } = await open({ ...BASE, ...prefixed({ map: true, ...settings }) });
  expect(await run({ title: GERMAN, body: 'Fähre' })).toEqual([{ ...fields, lang_s: 'de' }]);
});

test('each field can have its own language, and one that the schema cannot take rejects the document', async () => {
  const settings = { fl: 'body', map: true, 'map.fl': 'title,other', 'map.individual': true, langsField: 'all_ss' };
  const { run } = await open(prefixed(settings));
  expect(await run({ title: FRENCH, body: GERMAN }, { other: FRENCH })).toEqual([
    { title_fr: FRENCH, body: GERMAN, all_ss: ['de', 'fr'] },
    expect.stringContaining('"other_fr", which the schema lacks'),
  ]);
});

test('a request overrides the defaults, but not the invariants', async () => {
  const groups = { defaults: BASE, invariants: prefixed({ fallback: 'fixed' }) };
  const { run } = await open(groups, { parameters: prefixed({ langField: 'asked_s', fallback: 'asked' }) });
  expect(await run({})).toEqual([{ asked_s: 'fixed' }]);
  expect(await (await open(groups, { parameters: { langid: 'false' } })).run({})).toEqual([{}]);
});
