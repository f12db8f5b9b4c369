import { describe, expect, test } from 'vitest';
import { row } from '../../support/components.js';
import { availableDialects, newDatabase } from '../../support/databases.js';
import { openSql, rowsOf } from '../../support/sql.js';

const TABLES = `create table page (id int primary key, lang varchar(5), shelf int, state varchar(9));
  create table shelf (id int primary key, name varchar(9));
  insert into page values (1, 'en', 2, 'live'), (2, 'en', 1, 'pinned'), (3, 'o''k', 1, 'live'), (4, null, 2, 'draft');
  insert into shelf values (1, 'top'), (2, 'low')`;

describe.each(await availableDialects())('%s', (dialect) => {
  async function open() {
    const sql = await openSql(await newDatabase(dialect, TABLES));
    const read = async (stream) => stream && rowsOf(stream);
    return {
      async withKeys(query, pk, ...keys) {
        const columns = pk.split(',');
        const rows = keys.map((key) => row(Object.fromEntries(columns.map((name, i) => [name, [key].flat()[i]]))));
        return read(await (await sql.entity({ query })).rowsWithKeys(sql.scope, columns, rows));
      },
      only: async (query, ...columns) => read(await (await sql.entity({ query })).columnsOnly(sql.scope, columns)),
    };
  }
  const joined = dialect === 'mariadb' ? "concat('p', id)" : "'p' || id";

  test('a query is narrowed to some keys and otherwise means the same', async () => {
    const { withKeys } = await open();
    const cases = [
      [
        "select id from page where state = 'live' or state = 'pinned' order by id desc;",
        'id',
        [2, 3, 4],
        [{ id: 3 }, { id: 2 }],
      ],
      ['select state from page -- no key here', 'id', [2], [{ state: 'pinned' }]],
      ['select id from page', 'ID', [2], [{ id: 2 }]],
      ['select id from page', 'item.id', [2], [{ id: 2 }]],
      ['select p.id, s.name from page p join shelf s on s.id = p.shelf', 'p.id', [1], [{ id: 1, name: 'low' }]],
      ['select p.id, s.id, s.name from page p join shelf s on s.id = p.shelf', 'id', [1], [{ id: 1, name: 'low' }]],
      [
        'select * from shelf s join page p on s.id = p.shelf where p.id = 1',
        'id',
        [2],
        [{ id: 2, name: 'low', lang: 'en', shelf: 2, state: 'live' }],
      ],
      ['select shelf, count(*) as n from page group by shelf', 'shelf', [1], [{ shelf: 1, n: 2 }]],
      ['select min(id) as id, count(*) as n from page group by shelf', 'id', [2, 3], [{ id: 2, n: 2 }]],
      ['select max(id) as id, count(*) as n from page', 'id', [4], [{ id: 4, n: 4 }]],
      ['select id, count(*) over () as n from page', 'id', [3], [{ id: 3, n: 4 }]],
      ['select id from page order by id limit 2', 'id', [2, 3], [{ id: 2 }]],
      ['select id from page union all select id from shelf', 'id', [2], [{ id: 2 }, { id: 2 }]],
      ['with live as (select id from page where id > 1) select * from live', 'id', [1, 2], [{ id: 2 }]],
      [`select ${joined} as id from page`, 'id', ['p3'], [{ id: 'p3' }]],
      [`select ${joined} as id from page`, 'id', [3], [{ id: 'p3' }]],
      ['select id + 10 as id from page order by 1', 'id', [2, 13], [{ id: 12 }, { id: 13 }]],
      [
        'select id from page order by id',
        'shelf,lang',
        [
          [1, "o'k"],
          [2, null],
          [9, 'en'],
        ],
        [{ id: 3 }, { id: 4 }],
      ],
      ['select id from page', 'id', [], []],
    ];
    for (const [query, pk, keys, expected] of cases)
      expect(await withKeys(query, pk, ...keys), query).toEqual(expected);
  });

  test('what cannot be narrowed is undefined, and a broken query is an error', async () => {
    const { withKeys, only } = await open();
    expect(await withKeys('select id from page', 'nothing', 1)).toBeUndefined();
    expect(await withKeys('select id from page', "a' b", 1)).toBeUndefined();
    expect(await withKeys('select count(*) from page', 'id', 1)).toBeUndefined();
    expect(await withKeys('select state from page limit 2', 'id', 1)).toBeUndefined();
    expect(await withKeys('call pages()', 'id', 1)).toBeUndefined();
    expect(await only('select id from page', 'nothing')).toBeUndefined();
    await expect(withKeys('select id from gone', 'id', 1)).rejects.toThrow(/gone/);
    await expect(only('select id from gone', 'id')).rejects.toThrow(/gone/);
  });

  test('a query is cut to some columns', async () => {
    const { only } = await open();
    expect(await only('select * from page where id = 1;', 'p.ID', 'lang')).toEqual([{ id: 1, lang: 'en' }]);
    expect(await only('select p.id, s.id, 1 + 1 from page p, shelf s where p.id = 3 and s.id = 1', 'id')).toEqual([
      { id: 3 },
    ]);
  });
});
