// What every index must do. `open({ schema, schemaXml })` gives a new, empty index with that schema, inside a test.
import { describe, expect, onTestFinished, test } from 'vitest';
import { add, collect, remove, removeMatching, schemaFrom, schemaXmlOf, startWriter, write } from './support.js';

export const CONTRACT_SCHEMA_XML = schemaXmlOf(`
  <field name="_root_" type="string" stored="false"/>
  <field name="title" type="text"/>
  <field name="kind" type="string"/>
  <field name="tags" type="string" multiValued="true"/>
  <field name="stock" type="pint"/>
  <field name="serial" type="plong"/>
  <field name="price" type="pdouble"/>
  <field name="weight" type="pfloat"/>
  <field name="active" type="boolean"/>
  <field name="seen" type="pdate"/>
  <field name="badge" type="binary"/>
  <field name="secret" type="text" stored="false"/>
  <field name="all_text" type="text" stored="false" multiValued="true"/>
  <dynamicField name="*_s" type="string"/>
  <copyField source="title" dest="all_text"/>`);

const change = (operations) => new Map(Object.entries(operations));
const idsOf = async (index, query = '*:*') => (await collect(index.ids(query))).sort();

const SHELF = [
  add({ id: 'a', title: 'Oak stool', kind: 'seat', tags: ['oak', 'low'], stock: 3, seen: new Date('2020-01-01Z') }),
  add({ id: 'b', title: 'Oak table top', kind: 'seat cover', tags: ['oak'], stock: 12, seen: new Date('2999-01-01Z') }),
  add({ id: 'c', title: 'Pine table', kind: 'Seat', stock: 100, active: true }),
];

export function indexContract(name, open) {
  async function fresh(operations = []) {
    const index = await open({ schema: schemaFrom(CONTRACT_SCHEMA_XML), schemaXml: CONTRACT_SCHEMA_XML });
    onTestFinished(() => index.close());
    if (operations.length > 0) expect(await write(index, operations)).toEqual([]);
    return index;
  }

  describe(`${name} keeps the contract of an index`, () => {
    test('a new index is empty', async () => {
      const index = await fresh();
      expect(await index.count()).toBe(0);
      expect(await collect(index.documents())).toEqual([]);
      expect(await index.search('*:*', 10)).toEqual({ total: 0, documents: [] });
      expect(await index.fetch(['a'])).toEqual(new Map());
    });

    test('values come back typed and exact, without unstored fields', async () => {
      const exact = { id: 'é "1"/+', title: 'la 🎵\n\\', serial: 9007199254740993n, price: 0.30000000000000004 };
      const given = { tags: 'one', stock: '7', weight: 1 / 3, active: 1, badge: Buffer.from([0, 255]), any_s: 5 };
      const index = await fresh([add({ ...exact, ...given, seen: new Date(1709647629120), secret: 'hidden' })]);
      const typed = { tags: ['one'], stock: 7, weight: 0.33333334, active: true, badge: 'AP8=', any_s: '5' };
      const expected = { ...exact, ...typed, seen: '2024-03-05T14:07:09.120Z' };
      expect(await collect(index.documents())).toEqual([expected]);
      expect(await index.fetch([exact.id, 'absent'])).toEqual(new Map([[exact.id, expected]]));
      expect(await idsOf(index, 'secret:hidden')).toEqual([exact.id]);
    });

    test('operations apply in order, and a document replaces the one with its id', async () => {
      const index = await fresh(SHELF);
      await write(index, [
        add({ id: 'a', stock: 1 }),
        add({ id: 'a', stock: 2 }),
        remove('b'),
        add({ id: 'b', kind: 'back' }),
        add({ id: 'd', kind: 'gone' }),
        removeMatching('kind:gone'),
        add({ id: 'e', kind: 'gone' }),
        remove('c'),
        remove('never there'),
      ]);
      expect(await collect(index.documents())).toEqual([
        { id: 'a', stock: 2 },
        { id: 'b', kind: 'back' },
        { id: 'e', kind: 'gone' },
      ]);
      expect(await index.count()).toBe(3);
      expect(await idsOf(index, 'title:oak')).toEqual([]);
    });

    test('a rejected document costs no other, and its old version stays', async () => {
      const index = await fresh(SHELF);
      const rejected = await write(index, [add({ id: 'x' }), add({ id: 'a', stock: 'a dozen' }), add({ id: 'y' })]);
      expect(rejected).toEqual([{ id: 'a', reason: expect.stringContaining('stock') }]);
      expect(await idsOf(index)).toEqual(['a', 'b', 'c', 'x', 'y']);
      expect((await index.fetch(['a'])).get('a')).toMatchObject({ stock: 3 });
    });

    test('queries match what they match in Solr', async () => {
      const index = await fresh(SHELF);
      const answers = {
        'kind:seat': 'a',
        'kind:"seat cover"': 'b',
        'kind:seat\\ cover': 'b',
        'kind:seat*': 'ab',
        'kind:?eat': 'ac',
        'title:OAK': 'ab',
        'title:"oak table"': 'b',
        'title:"table oak"': '',
        'title:tab*': 'bc',
        'all_text:pine': 'c',
        'title:oak AND title:table': 'b',
        'title:(stool OR pine)': 'ac',
        '+title:table kind:seat': 'bc',
        'title:table -tags:oak': 'c',
        '-tags:oak': 'c',
        'tags:*': 'ab',
        'stock:12': 'b',
        'stock:[3 TO 12]': 'ab',
        'stock:{3 TO *]': 'bc',
        'active:true': 'c',
        'seen:[* TO NOW-1DAY/DAY]': 'a',
        'seen:"2020-01-01T00:00:00Z"': 'a',
        'id:(a c)': 'ac',
      };
      const found = {};
      for (const query of Object.keys(answers)) found[query] = (await idsOf(index, query)).join('');
      expect(found).toEqual(answers);
    });

    test('a search gives the total and the best documents', async () => {
      const index = await fresh(SHELF);
      const { total, documents } = await index.search('title:oak title:table', 1);
      expect(total).toBe(3);
      expect(documents).toMatchObject([{ id: 'b', title: 'Oak table top' }]);
    });

    test('nested documents come and go with their parent', async () => {
      const family = add({ id: 'p', kind: 'coat' }, [add({ id: 'v1' }, [add({ id: 'o1' })]), add({ id: 'v2' })]);
      const index = await fresh([family, add({ id: 'q', kind: 'hat' }, [add({ id: 'v3' })]), add({ id: 'r' })]);
      const nestedIn = (document) => (document._childDocuments_ ?? []).flatMap((one) => [one.id, ...nestedIn(one)]);
      const families = async () => (await collect(index.documents())).map((top) => [top.id, ...nestedIn(top).sort()]);
      expect(await families()).toEqual([['p', 'o1', 'v1', 'v2'], ['q', 'v3'], ['r']]);
      expect(await index.count()).toBe(3);
      expect(await idsOf(index)).toEqual(['p', 'q', 'r']);

      await write(index, [add({ id: 'p' }), add({ id: 'r' }, [add({ id: 'v4' })]), removeMatching('kind:hat')]);
      expect(await families()).toEqual([['p'], ['r', 'v4']]);
      await write(index, [remove('r')]);
      expect(await families()).toEqual([['p']]);
      expect((await index.search('id:(v1 v2 v3 v4 o1)', 10)).total).toBe(0);
    });

    test('partial updates change some fields and keep the others', async () => {
      const index = await fresh(SHELF);
      const rejected = await write(index, [
        add({
          id: 'a',
          stock: change({ inc: -1 }),
          tags: change({ add: ['oak', 'new'] }),
          seen: change({ set: null }),
        }),
        add({ id: 'a', tags: change({ remove: 'low' }), kind: 'stool' }),
        add({ id: 'b', tags: change({ 'add-distinct': ['oak', 'wide', 'wax'] }), seen: change({ set: null }) }),
        add({ id: 'b', tags: change({ removeregex: 'w.x|a' }), serial: change({ inc: 9007199254740993n }) }),
        add({ id: 'd', price: change({ set: 2.5 }) }),
      ]);
      expect(rejected).toEqual([]);
      expect(Object.fromEntries(await index.fetch(['a', 'b', 'd']))).toEqual({
        a: { id: 'a', title: 'Oak stool', kind: 'stool', tags: ['oak', 'oak', 'new'], stock: 2 },
        b: {
          id: 'b',
          title: 'Oak table top',
          kind: 'seat cover',
          tags: ['oak', 'wide'],
          stock: 12,
          serial: 9007199254740993n,
        },
        d: { id: 'd', price: 2.5 },
      });
      expect(await idsOf(index, 'all_text:oak')).toEqual(['a', 'b']);
    });

    test('a writer sees what it sent, and lists what it did not write', async () => {
      const index = await fresh(SHELF);
      const { writer } = await startWriter(index);
      await writer.send([add({ id: 'a', tags: 'oak' }), add({ id: 'd', tags: 'oak' }), remove('c')]);
      expect((await writer.existingIds(['a', 'c', 'd', 'z'])).sort()).toEqual(['a', 'd']);
      expect(await writer.count('tags:oak')).toBe(3);
      const unwritten = await collect(writer.unwrittenIds('tags:oak'));
      expect(unwritten.filter((id) => id !== 'a' && id !== 'd')).toEqual(['b']);
      await writer.commit({ optimize: true });
      expect(await idsOf(index)).toEqual(['a', 'b', 'd']);
    });

    test('thousands of documents are listed once each, in order, and can be deleted while they are listed', async () => {
      const ids = Array.from({ length: 2500 }, (_, n) => String(n));
      const index = await fresh(ids.map((id) => add({ id, stock: Number(id) })));
      expect((await collect(index.documents())).map(({ id }) => id)).toEqual(ids.toSorted());
      const { writer } = await startWriter(index);
      for await (const batch of writer.unwrittenIds('stock:[2 TO *]')) await writer.send(batch.map(remove));
      await writer.commit({ optimize: false });
      expect(await idsOf(index)).toEqual(['0', '1']);
    });

    test('a stamp holds over later writes, but not once the index is emptied', async () => {
      const index = await fresh(SHELF);
      const stamp = await index.stamp();
      expect(await index.continues(stamp)).toBe(true);
      await write(index, [add({ id: 'd' })]);
      expect(await index.continues(stamp)).toBe(true);
      await write(index, [removeMatching('*:*')]);
      expect(await index.continues(stamp)).toBe(false);
    });
  });
}
