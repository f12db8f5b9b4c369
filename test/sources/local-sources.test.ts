import { utimesSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ConfigError, FatalError } from '../../src/core/errors.js';
import { readText } from '../../src/sources/text.js';
import { Template } from '../../src/variables/template.js';
import { row, testEnvironment, testScope } from '../support/components.js';
import { collect, cutAt, entityOf, makeSource } from '../support/readers.js';
import { workspace } from '../support/workspace.js';

const textOf = async (content) => (await collect(readText(await content, { xml: true }))).join('');
const scopeWith = (x) => testScope().with('p', row({ x }));

describe('FileDataSource', () => {
  async function files(attributes = { basePath: 'base' }) {
    const space = workspace({ 'base/a.txt': 'A', 'base/sub/b.txt': 'B', 'base/c.gz': gzipSync('C'), 'other.txt': 'O' });
    const opener = (await makeSource('FileDataSource', attributes, testEnvironment(space))).openerFor(entityOf());
    const read = (url, x) => textOf(opener.open(new Template(url), scopeWith(x)));
    return { ...space, read, version: (url) => opener.version(new Template(url), testScope()) };
  }

  test("reads from its base, unpacks, and goes wherever the config's own text says", async () => {
    const { read, path } = await files();
    expect([await read('a.txt'), await read('c.gz'), await read('../other.txt')]).toEqual(['A', 'C', 'O']);
    expect([await read('${p.x}', 'sub/b.txt'), await read('${p.x}', path('base/a.txt'))]).toEqual(['B', 'A']);
    expect(await read(path('${p.x}.txt'), 'other')).toBe('O');
  });

  test('a path from data stays under the base, and in its own folder', async () => {
    const { read, path } = await files();
    await expect(read('${p.x}', '../other.txt')).rejects.toThrow('outside basePath');
    await expect(read('${p.x}', path('other.txt'))).rejects.toThrow('outside basePath');
    await expect(read('sub/${p.x}', '../a.txt')).rejects.toThrow('climbs out');
    await expect(read('sub/${p.x}${p.x}/a.txt', '.')).rejects.toThrow('climbs out');
    await expect(read('sub/${p.x}', 'a\0b')).rejects.toThrow('not a valid path');
  });

  test('a missing file follows onError, and a missing folder does not', async () => {
    const { read } = await files();
    await expect(read('sub/${p.x}', 'no/such.txt')).rejects.toSatisfy((error) => !(error instanceof FatalError));
    await expect(read('mount/${p.x}', 'a.txt')).rejects.toBeInstanceOf(FatalError);
    await expect((await files({ basePath: 'mount' })).read('${p.x}', 'a.txt')).rejects.toBeInstanceOf(FatalError);
  });

  test('a large file is streamed whole', async () => {
    const { read, write } = await files();
    write('base/large.txt', 'é'.repeat(200_001));
    expect(await read('large.txt')).toHaveLength(200_001);
  });

  test('the version follows size and time', async () => {
    const { version, write, path } = await files();
    const stamped = (text, seconds) => {
      write('base/a.txt', text);
      utimesSync(path('base/a.txt'), seconds, seconds);
      return version('a.txt');
    };
    expect(new Set([stamped('A', 1), stamped('A', 1), stamped('AA', 1), stamped('A', 1.00001)]).size).toBe(3);
    expect(version('none.txt')).toBeUndefined();
  });

  test('an unknown encoding is a fault of the config', () =>
    expect(files({ encoding: 'UTF-9' })).rejects.toBeInstanceOf(ConfigError));
});

test('FieldReaderDataSource reads text as it is, and bytes by their encoding', async () => {
  const source = await makeSource('FieldReaderDataSource');
  const read = (x, more) =>
    textOf(source.openerFor(entityOf({ dataField: 'p.x', ...more })).open(undefined, scopeWith(x)));
  const xml = '<?xml version="1.0" encoding="ISO-8859-1"?><é/>';
  expect([await read(xml), await read(Buffer.from(xml, 'latin1')), await read(gzipSync('z'))]).toEqual([xml, xml, 'z']);
  expect([await read(Uint8Array.of(0xe9), { encoding: 'Cp1251' }), await read(null), await read(5)]).toEqual([
    'й',
    '',
    '5',
  ]);
  expect(() => source.openerFor(entityOf())).toThrow('dataField');
});

test('ContentStreamDataSource reads the input once', async () => {
  const environment = { ...testEnvironment(), input: () => cutAt(gzipSync('piped')) };
  const opener = (await makeSource('ContentStreamDataSource', {}, environment)).openerFor(entityOf());
  expect(await textOf(opener.open())).toBe('piped');
  await expect(opener.open()).rejects.toThrow('only once');
  await expect((await makeSource('ContentStreamDataSource')).openerFor(entityOf()).open()).rejects.toThrow('no input');
});
