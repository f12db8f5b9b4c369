import { describe, expect, test } from 'vitest';
import { double } from '../../../src/core/value.js';
import { proxy } from '../../support/loopback.js';
import { call, newIndexName, openIndex, through } from '../../support/search-servers.js';
import { haveServer, PORTS } from '../../support/servers.js';
import { add, collect, remove, removeMatching, schemaWith, startWriter, write } from '../support.js';

const kinds = [];
for (const kind of ['opensearch', 'elasticsearch']) if (await haveServer(kind)) kinds.push(kind);

async function typesAt(url) {
  const [{ mappings }] = Object.values(await call(`${url}/_mapping`));
  const typesOf = (properties) =>
    Object.fromEntries(
      Object.entries(properties).map(([name, one]) => [name, one.properties ? typesOf(one.properties) : one.type]),
    );
  return typesOf(mappings.properties);
}

describe.each(kinds)('%s', (kind) => {
  test('a new index is mapped from the schema, in nested documents too', async () => {
    const { target, url } = newIndexName(kind);
    const schema = schemaWith(
      '<field name="_root_" type="string"/><field name="n" type="pint"/><dynamicField name="*_d" type="pdate"/>',
    );
    await write(await openIndex(target, { schema }), [add({ id: 'a', x_d: new Date(0) }, [add({ id: 'b', n: 1 })])]);
    expect(await typesAt(url)).toEqual({
      id: 'keyword',
      n: 'integer',
      x_d: 'date',
      _childDocuments_: { id: 'keyword', n: 'integer' },
    });
  });

  test('with no schema, values keep their types, a delete is exact and a search is not', async () => {
    const { target, url } = newIndexName(kind);
    const index = await openIndex(target);
    const rejected = await write(index, [
      add({ id: 'a', kind: 'Seat cover', price: double(5), seen: new Date(0), note: '2020-01-01' }),
      add({ id: 'b', kind: 'seat', price: 5.5, note: 'no date' }),
      add({ id: 'c', price: 'dear' }),
      add({ id: 'x'.repeat(600) }),
    ]);
    expect(rejected.map(({ reason }) => reason)).toEqual([
      expect.stringContaining('512'),
      expect.stringContaining('dear'),
    ]);
    expect(await typesAt(url)).toEqual({ id: 'keyword', kind: 'text', price: 'double', seen: 'date', note: 'text' });
    const totals = await Promise.all(
      ['seat', 'cov*', 'kind:seat', 'price:[5.2 TO *]'].map((query) => index.search(query, 0)),
    );
    expect(totals.map(({ total }) => total)).toEqual([2, 1, 2, 1]);
    await write(index, [removeMatching('kind:seat'), remove(''), remove('x'.repeat(600))]);
    expect(await collect(index.ids('*:*'))).toEqual(['a']);
  });

  test("a delete query that the user's own mapping cannot answer exactly is refused", async () => {
    const { target, url } = newIndexName(kind);
    await call(url, { mappings: { properties: { kind: { type: 'text' } } } }, 'PUT');
    const index = await openIndex(target, { schema: schemaWith('<field name="kind" type="string"/>') });
    await expect(write(index, [add({ id: 'a', kind: 'seat cover' }), removeMatching('kind:seat')])).rejects.toThrow(
      'match too much',
    );
    expect(await collect(index.documents())).toEqual([{ id: 'a', kind: 'seat cover' }]);
  });

  test('an item that the server was too busy for is sent again, and a concurrent change is not lost', async () => {
    const { target, url } = newIndexName(kind);
    const steps = [
      () => ({ status: 200, body: '{"errors":true,"items":[{"index":{"status":429,"error":{"type":"busy"}}}]}' }),
      async () => void (await call(`${url}/_doc/a`, { id: 'a', n: 10 })),
    ];
    const origin = await proxy(PORTS[kind], (request) =>
      request.url.includes('_bulk') ? steps.shift()?.() : undefined,
    );
    const index = await openIndex(through(origin, target));
    expect(await write(index, [add({ id: 'a', n: new Map([['inc', 1]]) })])).toEqual([]);
    expect(await collect(index.documents())).toEqual([{ id: 'a', n: 11 }]);
  });

  test('an index with no key to sort by is read without sorting by _id, which Elasticsearch 8 refuses', async () => {
    const { target, url } = newIndexName(kind);
    await call(`${url}/_doc/a?refresh=true`, { sku: 'a' });
    const origin = await proxy(PORTS[kind], ({ body }) =>
      body.includes('"sort":"_id"')
        ? { status: 400, body: 'Fielddata access on the _id field is disallowed' }
        : undefined,
    );
    expect(await collect((await openIndex(through(origin, target))).documents())).toEqual([{ sku: 'a' }]);
  });

  test('an index that is deleted in mid-import fails the run', async () => {
    const { target, url } = newIndexName(kind);
    const { writer } = await startWriter(await openIndex(target));
    await call(url, undefined, 'DELETE');
    await writer.send([add({ id: 'a' })]);
    await expect(writer.commit({ optimize: false })).rejects.toThrow('deleted or replaced');
  });
});
