import { expect, test } from 'vitest';
import { fingerprintOf, hashOf } from '../../src/core/fingerprint.js';
import { SqlTime, WholeDouble } from '../../src/core/value.js';
import { row } from '../support/components.js';

const of = (fields, rest = {}, ...more) => fingerprintOf({ fields: row(fields), ...rest }, ...more);

test('documents that differ a little never share a fingerprint', () => {
  const seen = new Set();
  for (let n = 0; n < 100_000; n++)
    seen
      .add(of({ id: 1, n }))
      .add(of({ id: 1, name: `Item ${n}` }))
      .add(of({ a: n, b: n + 1 }))
      .add(of({ a: n + 1, b: n }));
  expect(seen.size).toBe(400_000);
  expect([...seen].every((hash) => Number.isSafeInteger(hash) && hash >= 0)).toBe(true);
});

test('values that an index would store differently differ', () => {
  const time = (nanos) => new SqlTime('timestamp', 0, nanos, '');
  const values = [
    5,
    '5',
    5n,
    new WholeDouble(5),
    [5],
    [[5]],
    true,
    'true',
    null,
    '',
    '\0',
    ['a', 'b'],
    ['b', 'a'],
    ['ab'],
    new Date(0),
    time(0),
    time(1000),
    Buffer.from('5'),
    row({ set: 5 }),
  ];
  expect(new Set(values.map(hashOf)).size).toBe(values.length);
});

test('the order of fields, volatile fields and excluded fields do not count, but children and the seed do', () => {
  const plain = of({ a: 1, b: 2 });
  expect(of({ b: 2, a: 1 })).toBe(plain);
  expect(of({ a: 1, b: 2, at: 3 }, { volatileFields: new Set(['at']) })).toBe(plain);
  expect(of({ a: 1, b: 2, c: 3 }, {}, (field) => field !== 'c')).toBe(plain);
  expect(of({ a: 1, b: 2 }, { children: [{ fields: row({ c: 1 }) }] })).not.toBe(plain);
  expect(of({ a: 1, b: 2 }, {}, undefined, 7)).not.toBe(plain);
});
