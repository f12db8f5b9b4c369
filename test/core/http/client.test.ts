import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { BackOff, retryAfterMs } from '../../../src/core/http/back-off.js';
import { readCa } from '../../../src/core/http/ca.js';
import { HttpClient } from '../../../src/core/http/client.js';
import { deadOrigin, selfSigned, webServer } from '../../support/loopback.js';
import { workspace } from '../../support/workspace.js';

function getter(settings) {
  const client = new HttpClient(settings);
  onTestFinished(() => client.close());
  return async (url, more) => (await client.request({ url: new URL(url), ...more })).text();
}

const echoLogin = (request, response) => response.end(request.headers.authorization ?? 'nobody');

test('keeps its connection, unless a new one is asked for', async () => {
  const origin = await webServer((request, response) => response.end(String(request.socket.remotePort)));
  const get = getter();
  const first = await get(origin);
  expect(await get(origin)).toBe(first);
  expect(await get(origin, { needsNewConnection: true })).not.toBe(first);
});

test('logs in from the URL or with a token', async () => {
  const origin = await webServer(echoLogin);
  const get = getter();
  expect(await get(origin.replace('//', '//ann:p%40ss@'))).toBe(`Basic ${btoa('ann:p@ss')}`);
  expect(await get(origin, { credentials: { token: 't' } })).toBe('Bearer t');
});

test('keeps a login from the target of a redirect to another origin', async () => {
  const other = await webServer(echoLogin);
  const targets = { '/near': '/', '/far': other, '/loop': '/loop', '/file': 'file:///nowhere' };
  const origin = await webServer((request, response) =>
    targets[request.url]
      ? response.writeHead(302, { location: targets[request.url] }).end()
      : echoLogin(request, response),
  );
  const get = (path) => getter()(origin + path, { credentials: { token: 't' }, redirects: 3 });
  expect([await get('/near'), await get('/far')]).toEqual(['Bearer t', 'nobody']);
  await expect(get('/loop')).rejects.toThrow('more than 3 times');
  await expect(get('/file')).rejects.toThrow('not an http');
});

test('undoes compression', async () => {
  const origin = await webServer((_, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('é')),
  );
  expect(await getter()(origin)).toBe('é');
});

test('tells a request that may have arrived from one that did not', async () => {
  const origin = await webServer((request, response) => {
    if (request.url === '/cut') response.write('half', () => request.socket.destroy());
    if (request.url === '/stall') response.write('half');
  });
  const get = getter();
  await expect(get(await deadOrigin())).rejects.toMatchObject({ kind: 'unreachable', mayHaveArrived: false });
  await expect(get(`${origin}/cut`)).rejects.toMatchObject({ kind: 'broken', mayHaveArrived: true });
  for (const path of ['/silent', '/stall']) {
    await expect(get(origin + path, { readTimeoutMs: 50 })).rejects.toMatchObject({ kind: 'timeout' });
  }
});

test('stops with the reason of an abort', async () => {
  const controller = new AbortController();
  const origin = await webServer(() => controller.abort(new Error('enough')));
  await expect(getter()(origin, { signal: controller.signal })).rejects.toThrow('enough');
});

test('trusts a private CA only when given it', async () => {
  const tls = selfSigned();
  const origin = await webServer(echoLogin, tls);
  await expect(getter()(origin)).rejects.toThrow('is not trusted');
  expect(await getter({ ca: readCa(tls.file) })(origin)).toBe('nobody');
  await expect(getter()((await webServer(echoLogin)).replace('http', 'https'))).rejects.toThrow('does not speak TLS');
  expect(() => readCa(workspace({ 'ca.pem': 'text' }).path('ca.pem'))).toThrow('no certificate');
});

test('reads a CA file as Windows saves it', () => {
  const pem = String(selfSigned().cert);
  const saved = Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect(readCa(workspace({ 'ca.pem': saved }).path('ca.pem'))).toBe(pem.trim());
});

test('backs off until its retries are spent', async () => {
  const backOff = new BackOff({ retries: 1 });
  expect([await backOff.wait(), await backOff.wait()]).toEqual([true, false]);
  expect(retryAfterMs({ headers: { 'retry-after': '2' } })).toBe(2000);
});
