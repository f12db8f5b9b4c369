// Each real server behind a proxy that misbehaves.
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { deadOrigin, proxy, selfSigned, webServer } from '../../support/loopback.js';
import { newCore, newIndexName, openIndex, through } from '../../support/search-servers.js';
import { haveServer, PORTS } from '../../support/servers.js';
import { add, schemaFrom, schemaXmlOf, write } from '../support.js';

const xml = schemaXmlOf('<field name="n" type="pint"/><field name="note" type="text"/>');
const schema = schemaFrom(xml);
const many = (count) => Array.from({ length: count }, (_, n) => add({ id: `doc-${n}`, n }));
const carriesDocuments = ({ url, body }) => /update|_bulk/.test(url) && body.includes('doc-');
const increment = add({ id: 'doc-0', n: new Map([['inc', 1]]) });

const kinds = [];
for (const kind of ['solr', 'opensearch']) if (await haveServer(kind)) kinds.push(kind);

describe.each(kinds)('%s', (kind) => {
  const newTarget = async () => (kind === 'solr' ? newCore(xml) : newIndexName(kind).target);
  const behind = async (meddle, attributes = {}) =>
    openIndex(through(await proxy(PORTS[kind], meddle), await newTarget()), { schema, ...attributes });

  test('429, 5xx and broken connections are retried', async () => {
    const faults = [
      { status: 429, headers: { 'retry-after': '0' } },
      { status: 503 },
      'break',
      { status: 500, body: '{"error":{"msg":"x"}}' },
    ];
    const index = await behind((request) => (carriesDocuments(request) ? faults.shift() : undefined), {
      batchBytes: '500',
    });
    expect(await write(index, many(100))).toEqual([]);
    expect([faults, await index.count()]).toEqual([[], 100]);
  });

  test('413 splits a batch, and rejects only a document that is too large alone', async () => {
    const index = await behind((request) =>
      carriesDocuments(request) && request.body.length > 3000 ? { status: 413 } : undefined,
    );
    const rejected = await write(index, [add({ id: 'doc-big', note: 'x '.repeat(3000) }), ...many(300)]);
    expect(rejected).toEqual([{ id: 'doc-big', reason: expect.stringContaining('413') }]);
    expect(await index.count()).toBe(300);
  });

  test('an inc whose answer is lost counts once', async () => {
    const faults = [];
    const index = await behind(async (request, pass) => {
      const fault = carriesDocuments(request) ? faults.shift() : undefined;
      if (fault === 'break') await pass();
      return fault;
    });
    await write(index, many(1));
    faults.push({ status: 429 }, 'break');
    const outcome = await write(index, [increment]).catch((error) => error.message);
    expect(outcome).toEqual(kind === 'solr' ? expect.stringContaining('cannot be known whether') : []);
    await write(index, []);
    expect((await index.fetch(['doc-0'])).get('doc-0').n).toBe(1);
  });

  test('a server that stays down, or a commit that fails, fails the run', async () => {
    let isDown = carriesDocuments;
    const index = await behind((request) => (isDown(request) ? { status: 503, body: 'resting' } : undefined), {
      retryFor: '100ms',
    });
    await write(index, [add({ id: 'first' })]);
    await expect(write(index, many(3))).rejects.toThrow(/503: resting. Gave up/);
    isDown = ({ url }) => /commit=true|_refresh/.test(url);
    await expect(write(index, many(3))).rejects.toThrow('The commit failed');
  });

  test('it fails over to the next node', async () => {
    let isFirstDown = false;
    const first = await proxy(PORTS[kind], (request) => {
      isFirstDown ||= carriesDocuments(request);
      return isFirstDown ? 'break' : undefined;
    });
    const nodes = `${first}, http://127.0.0.1:${PORTS[kind]}`;
    const index = await openIndex(through(await deadOrigin(), await newTarget()), { schema, nodes });
    await write(index, many(5));
    expect([isFirstDown, await index.count()]).toEqual([true, 5]);
  });

  test('a login comes from the URL, the config or the environment, and a refusal is named', async () => {
    const accepted = [`Basic ${btoa('ann:s3/cret')}`, 'Bearer abc'];
    const origin = await proxy(PORTS[kind], ({ headers }) =>
      accepted.includes(headers.authorization) ? undefined : { status: 401 },
    );
    const target = through(origin, await newTarget());
    await expect(openIndex(target)).rejects.toThrow('needs a login');
    await expect(openIndex(target, { user: 'ann', password: 'wrong' })).rejects.toThrow('refused the login');
    expect((await openIndex(target.replace('://', '://ann:s3%2Fcret@'))).name).not.toMatch(/ann|cret/);
    await openIndex(target, { user: 'ann', password: 's3/cret' });
    onTestFinished(() => vi.unstubAllEnvs());
    vi.stubEnv('HEADRACE_INDEX_TOKEN', 'abc\n');
    expect(await (await openIndex(target)).count()).toBe(0);
  });

  test('a private CA must be named', async () => {
    const tls = selfSigned();
    const target = through(await proxy(PORTS[kind], undefined, tls), await newTarget());
    await expect(openIndex(target)).rejects.toThrow(/certificate .* is not trusted/);
    expect(await (await openIndex(target, { caFile: tls.file })).count()).toBe(0);
  });

  test('a wrong URL is named at once', async () => {
    const at = (origin) => (kind === 'solr' ? `${origin}/solr/books` : `${kind}+${origin}/books`);
    await expect(openIndex(at(await deadOrigin()))).rejects.toThrow('connection was refused');
    const site = await webServer((_, response) => response.end('<title>My site</title>'));
    await expect(openIndex(at(site))).rejects.toThrow('My site');
    const absent = openIndex(at(`http://127.0.0.1:${PORTS[kind]}`).replace('books', 'Absent'));
    await expect(absent).rejects.toThrow(kind === 'solr' ? 'no core or collection "Absent"' : 'cannot be the name');
  });

  test('the name is the same for each spelling', async () => {
    const target = await newTarget();
    const other = await openIndex(`${target.replace('127.0.0.1', 'localhost')}/`);
    expect(other.name).toBe((await openIndex(target)).name);
  });
});
