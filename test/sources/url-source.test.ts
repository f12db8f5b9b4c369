import { once } from 'node:events';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { describeError, FatalError } from '../../src/core/errors.js';
import { readText } from '../../src/sources/text.js';
import { renderAddress } from '../../src/sources/url/address.js';
import { Template } from '../../src/variables/template.js';
import { row, testEnvironment, testScope } from '../support/components.js';
import { collect, entityOf, makeSource, readEntity } from '../support/readers.js';
import { workspace } from '../support/workspace.js';

const scopeWith = (x) => testScope({ properties: { secret: 'hush' } }).with('p', row({ x }));

async function serve(answer = (response) => response.end('ok')) {
  const requests = [];
  const server = createServer((request, response) => answer(response, request, requests.push(request)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { requests, url: `http://127.0.0.1:${server.address().port}` };
}

async function client(attributes) {
  const environment = testEnvironment();
  const opener = (await makeSource('URLDataSource', attributes, environment)).openerFor(entityOf());
  const get = async (url, x) => (await collect(readText(await opener.open(new Template(url), scopeWith(x))))).join('');
  return { get, ...environment };
}

describe('values in a URL', () => {
  const render = (url, x, base) => renderAddress(new Template(url), scopeWith(x), base).text;

  test.each([
    ['http://h/${p.x}', 'a b/é?c#d%20e%', 'http://h/a%20b/%C3%A9%3Fc%23d%20e%25'],
    ['http://h/?q=${p.x}', 'a&b=c+d/../..', 'http://h/?q=a%26b%3Dc%2Bd/../..'],
    ['http://h/?q=${dih.functions.encodeUrl(p.x)}', 'a b&c', 'http://h/?q=a+b%26c'],
    ['http://h${p.x}', '/a', 'http://h/a'],
    ['${p.x}&n=1', 'http://h/?a=1', 'http://h/?a=1&n=1'],
    ['file://${p.x}', '/a#1.xml', 'file:///a%231.xml'],
  ])('%s with %s', (url, x, expected) => expect(render(url, x)).toBe(expected));

  test('the base is put in front as text, also of a URL that holds another', () => {
    expect(render('go?to=http://x/${p.x}', 'a', 'http://h/api/')).toBe('http://h/api/go?to=http://x/a');
  });

  test.each([
    ['http://h${p.x}/', '.other', 'host'],
    ['http://h${p.x}/', '@other', 'host'],
    ['http://${p.x}/', 'other', 'host'],
    ['http://h/a/${p.x}', '../b', 'climbs'],
    ['http://h/a/${p.x}/c', '%2e%2E', 'climbs'],
    ['http://h/a/${dih.functions.encodeUrl(p.x)}', '../b', 'climbs'],
  ])('%s refuses %s', (url, x, fault) => expect(() => render(url, x)).toThrow(fault));

  test('data may name a file: URL only under a file: base', async () => {
    const { path } = workspace({ 'base/a b.txt': 'A', 'other.txt': 'O' });
    const [inside, outside] = ['base/a b.txt', 'other.txt'].map((name) => pathToFileURL(path(name)).href);
    const [plain, based] = [await client(), await client({ baseUrl: pathToFileURL(path('base/')).href })];
    expect([await plain.get(outside), await based.get('${p.x}', inside), await based.get('${p.x}', 'a b.txt')]).toEqual(
      ['O', 'A', 'A'],
    );
    await expect(plain.get('${p.x}', outside)).rejects.toThrow('may not be a file: URL');
    await expect(based.get('${p.x}', '../other.txt')).rejects.toThrow('outside baseUrl');
    await expect(plain.get(pathToFileURL(path('mount/a')).href)).rejects.toBeInstanceOf(FatalError);
  });
});

describe('fetching', () => {
  const ACCESS = { user: 'u', password: 'p', headers: 'Accept: text/xml; q=1 | X-Api-Key: k' };

  test("uses the response's charset, and unpacks", async () => {
    const { url } = await serve((response) =>
      response.setHeader('content-type', 'text/plain; charset="windows-1251"').end(gzipSync(Buffer.of(0xe9))),
    );
    expect(await (await client()).get(url)).toBe('й');
  });

  test('credentials and headers stay with the servers that the config names', async () => {
    const other = await serve();
    const own = await serve((response, { url }) =>
      response.writeHead(302, { location: url === '/' ? '/next' : other.url }).end(),
    );
    const { get, warnings } = await client(ACCESS);
    expect([await get(own.url), await get('${p.x}', own.url), await get('${p.x}', other.url)]).toEqual([
      'ok',
      'ok',
      'ok',
    ]);
    const sent = ({ requests }) => requests.map(({ headers }) => `${headers.authorization} ${headers['x-api-key']}`);
    expect(sent(own)).toEqual(Array(4).fill('Basic dTpw k'));
    expect(sent(other)).toEqual(Array(3).fill('undefined undefined'));
    expect(warnings).toEqual([expect.stringContaining('baseUrl')]);
  });

  test('a passing fault is tried again, and a 404 is not', async () => {
    const { url, requests } = await serve((response, _request, count) =>
      response.writeHead([503, 200, 404][count - 1]).end('x'),
    );
    const { get, queries } = await client();
    expect(await get(url)).toBe('x');
    await expect(get(url.replace('//', '//u:hush@'))).rejects.toThrow(`${url}/ answered 404 Not Found.`);
    expect([requests.length, queries.join().includes('hush')]).toEqual([3, false]);
  });

  test('a cut response is an error', async () => {
    const { url } = await serve((response) =>
      response.writeHead(200, { 'content-length': 99 }).write('a', () => response.destroy()),
    );
    await expect((await client({ retries: '0' })).get(url)).rejects.toThrow('cut short');
  });

  test('a silent server times out', async () => {
    const { url } = await serve(() => {});
    const failing = (await client({ readTimeout: '30', retries: '0' })).get(url);
    expect(await failing.catch(describeError)).toMatch(/timed out.*readTimeout/s);
  });
});

describe('paging', () => {
  async function pages(bodies, start = '/1') {
    const { url, requests } = await serve((response, request) => response.end(bodies[request.url]));
    const fields = Object.entries({ id: '/p/i', $hasMore: '/p/more', $nextUrl: '/p/next' }).map(([column, xpath]) => ({
      column,
      xpath,
    }));
    const attributes = { url: url + start, forEach: '/p|/p/i', pk: 'id' };
    const { rows, error, reader } = await readEntity('XPath', attributes, {
      fields,
      source: ['URLDataSource'],
      scope: scopeWith(),
    });
    return { ids: rows.map(({ id }) => id).join(''), error, reader, asked: requests.map((request) => request.url) };
  }
  const page = (id, next = '') => `<p><i>${id}</i><more>true</more><next>${next}</next></p>`;

  test('follows $nextUrl, also from a row without the pk, and tells a feed no property', async () => {
    const { ids, reader } = await pages({ '/1': page('a', '2?s=${secret}'), '/2?s=${secret}': '<p><i>b</i></p>' });
    expect([ids, reader.version]).toEqual(['ab', undefined]);
  });

  test('without $nextUrl, asks url again with the last row, until a page is empty', async () => {
    const bodies = { '/?after=': page('a'), '/?after=a': page('b'), '/?after=b': '<p><more>true</more></p>' };
    expect(await pages(bodies, '/?after=${e.id}')).toMatchObject({
      ids: 'ab',
      error: undefined,
      asked: Object.keys(bodies),
    });
  });

  test('a circle is an error', async () => {
    expect((await pages({ '/1': page('a', '/2'), '/2': page('b', '/1') })).error.message).toContain('circle');
  });
});
