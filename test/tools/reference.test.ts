import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { validateXML } from 'xmllint-wasm';
import { ROOT, workspace } from '../support/workspace.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const tool = (name, ...words) =>
  spawnSync(process.execPath, [join(ROOT, 'tools', name), ...words], { encoding: 'utf8' });
const faultsOf = async (xml) =>
  (await validateXML({ xml, schema: read('assets/data-config.xsd') })).errors.map(({ rawMessage }) => rawMessage);

test('the XSD and the reference are those of the specs', () => {
  expect(tool('generate-reference.js', '--check')).toMatchObject({ stderr: '', status: 0 });
});

test('every example is valid against the XSD', async () => {
  const examples = readdirSync(join(ROOT, 'configs'), { recursive: true })
    .filter((name) => name.endsWith('.xml') && read(`configs/${name}`).includes('<dataConfig'))
    .map((name, i) => ({ fileName: `${i}-${name.replace(/\W/g, '_')}`, contents: read(`configs/${name}`) }));
  expect(examples.length).toBeGreaterThan(5);
  expect(await faultsOf(examples)).toEqual([]);
});

test('the XSD refuses wrong elements and values, and lets variables stand for any', async () => {
  const configOf = (inner) => `<dataConfig><document><entity name="a">${inner}</entity></document></dataConfig>`;
  expect(await faultsOf(configOf('<field column="a" stripHTML="${strip}"/>'))).toEqual([]);
  for (const wrong of ['<feild column="a"/>', '<field/>', '<field column="a" stripHTML="maybe"/>'])
    expect(await faultsOf(configOf(wrong)), wrong).not.toEqual([]);
});

test('check-corpus names the refused files with their first error', () => {
  const { folder } = workspace({
    'a.xml': '<dataConfig><document/></dataConfig>',
    'b.xml': '<dataConfig>',
    'notes.txt': '',
  });
  expect(tool('check-corpus.js', folder)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^b.xml:1:\d+: error: .*\n2 files: 1 refused, 0 crashed/),
  });
});
