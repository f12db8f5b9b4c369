import { describe, expect, test } from 'vitest';
import { updateProcessors } from '../../src/chain/list.js';
import { serverParameters } from '../../src/chain/load.js';
import { defineUpdateProcessor } from '../../src/chain/processor.js';
import { FatalError } from '../../src/core/errors.js';
import { chainOf, chainXml, openChain, processor } from './support.js';

/** Adds its letter to the field `trail_ss`. */
const mark = (letter) => processor('TemplateUpdateProcessor', { field: `trail_ss:${letter}` });
const named = (letter) =>
  mark(letter).replace('<processor', `<updateProcessor name="${letter}"`).replace('</processor', '</updateProcessor');

async function trail(setup) {
  const { chain, run } = await openChain(setup);
  return chain && [(await run({}))[0].trail_ss].flat().join('');
}

describe('choosing', () => {
  const solrConfig = chainXml('name="usual" default="true"', mark('u')) + chainXml('name="other"', mark('o'));
  const dataConfig = chainXml('default="true"', mark('d')) + chainXml('name="mine"', mark('${letter:m}'));

  test.each([
    [{}, undefined],
    [{ solrConfig: chainXml('name="other"', mark('o')) }, undefined],
    [{ solrConfig }, 'u'],
    [{ solrConfig, parameters: { 'update.chain': 'other' } }, 'o'],
    [{ solrConfig, serverRunsChain: true, parameters: { 'update.chain': 'unseen', processor: 'unseen' } }, undefined],
    [{ solrConfig, dataConfig }, 'du'],
    [{ solrConfig, dataConfig, serverRunsChain: true }, 'd'],
    [{ dataConfig, parameters: { 'update.chain': 'mine' } }, 'm'],
    [{ solrConfig: named('p'), parameters: { processor: 'p,p' } }, 'pp'],
    [{ parameters: { processor: 'template', 'template.field': 'trail_ss:t' } }, 't'],
  ])('setup %#', async (setup, expected) => expect(await trail(setup)).toBe(expected));

  test('named processors go before distribution, and post-processors before storing', async () => {
    const steps = [
      mark('a'),
      processor('DistributedUpdateProcessor'),
      mark('b'),
      processor('RunUpdateProcessor'),
      mark('z'),
    ];
    const solrConfig =
      [...'pqrs'].map(named).join('') + chainXml('default="true" processor="p" post-processor="q"', ...steps);
    expect(await trail({ solrConfig, parameters: { processor: 'r', 'post-processor': 's' } })).toBe('aprbqs');
  });

  test("Solr is not sent the names of the data config's chains and processors", async () => {
    const { project } = await openChain({ dataConfig: dataConfig + named('p') });
    const parameters = new Map([
      ['update.chain', ['mine']],
      ['processor', ['p,uuid']],
      ['x', ['1']],
    ]);
    expect(Object.fromEntries(serverParameters({ project, parameters }))).toEqual({ processor: ['uuid'], x: ['1'] });
  });

  test('an unknown chain or named processor is an error', async () => {
    await expect(openChain({ solrConfig, parameters: { 'update.chain': 'usal' } })).rejects.toMatchObject({
      hint: 'Did you mean "usual"?',
    });
    await expect(openChain({ solrConfig: chainXml('default="true" processor="x"') })).rejects.toThrow(/called "x"/);
  });
});

test.each([
  ['TrimFeldUpdateProcessor', {}, /Unknown update processor/, 1],
  ['TrimFieldUpdateProcessor', { fieldname: 'a' }, /no parameter "fieldname"/, 2],
  ['TrimFieldUpdateProcessor', { typeName: 'txet' }, /no type "txet"/, 2],
  ['TrimFieldUpdateProcessor', { exclude: 'a' }, /must be a <lst>/, 2],
  ['TrimFieldUpdateProcessor', { fieldName: '${unset.property}' }, /unset.property/, 2],
  ['TruncateFieldUpdateProcessor', { fieldName: 'a' }, /needs the parameter "maxLength"/, 1],
  ['TruncateFieldUpdateProcessor', { fieldName: 'a', maxLength: 'ten' }, /whole number/, 3],
  ['RegexReplaceProcessor', { replacement: '', pattern: '(' }, /pattern/, 3],
  ['ParseDateFieldUpdateProcessor', { format: 'yyyy]' }, /closes nothing/, 2],
  ['CloneFieldUpdateProcessor', { source: 'a' }, /source and dest/, 1],
  ['SignatureUpdateProcessor', { signatureField: 'absent' }, /not in the schema/, 1],
  ['SignatureUpdateProcessor', { signatureField: 'id', signatureClass: 'SHA' }, /"SHA" is unknown/, 3],
  ['RegexpBoostProcessor', { boostFilename: 'absent.txt' }, /absent.txt/, 1],
  ['LanguageIdentifierUpdateProcessor', { defaults: { 'langid.fields': 'a' } }, /no parameter "langid.fields"/, 2],
])('%s with %j is a config error on its line', async (name, parameters, message, line) => {
  const expected = {
    name: expect.stringMatching(/ConfigError/),
    message: expect.stringMatching(message),
    at: { line },
  };
  await expect(chainOf(processor(name, parameters))).rejects.toMatchObject(expected);
});

test('a plugin hears of each stage, and its failure costs one document unless it is fatal', async () => {
  const heard = [];
  const hear = (what) => () => {
    heard.push(what);
  };
  const plugin = defineUpdateProcessor({
    name: 'OwnFactory',
    summary: '',
    attributes: {},
    create: () => ({
      processAdd({ fields }) {
        if (fields.has('throws')) throw fields.get('throws');
        return fields.get('verdict');
      },
      processDelete: () => 'drop',
      processRollback: hear('rollback'),
      processCommit: hear('commit'),
      finish: hear('finish'),
    }),
  });
  const { chain, run } = await chainOf([processor('Own'), mark('a')], {
    plugins: { OwnFactory: async () => ({ default: plugin }) },
  });
  expect(await run({ throws: new Error('no') }, { verdict: 'keep' }, {})).toEqual([
    'OwnFactory: no',
    'keep',
    { trail_ss: 'a' },
  ]);
  expect(await chain.process([{ kind: 'delete', id: 'a' }])).toEqual(['drop']);
  await expect(run({ throws: new FatalError('stop') })).rejects.toThrow('stop');
  await chain.finish('rollback');
  expect(heard).toEqual(['rollback', 'finish']);
});

test('each processor is listed under its own name', async () => {
  for (const load of Object.values(updateProcessors)) {
    const { default: spec } = await load();
    expect((await updateProcessors[spec.name]()).default).toBe(spec);
  }
});
