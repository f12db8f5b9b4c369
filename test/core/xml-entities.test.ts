import { expect, test } from 'vitest';
import { XmlEntities } from '../../src/core/xml-entities.js';

function declared(subset, options) {
  const entities = new XmlEntities(options);
  entities.readDoctype(` root PUBLIC "-//x" "a[1].dtd" [${subset}] `);
  return entities;
}

test('expands nested entities, and the first declaration wins', () => {
  const entities = declared(
    `<!-- ] --><!ATTLIST a b CDATA "x>"><!ENTITY a "1&b;&#65;"><!ENTITY b '&lt;'><!ENTITY b "no">`,
  );
  expect(entities.expand('&a;&#x1F600;')).toBe('1<A😀');
  expect(entities.externalSubset).toBe('a[1].dtd');
});

test('takes declarations from a parameter entity', () => {
  expect(declared(`<!ENTITY % more '<!ENTITY a "A">'> %more;`).expand('&a;')).toBe('A');
});

test('reads no external entity unless it is told how', () => {
  expect(declared('<!ENTITY a SYSTEM "other.txt">').expand('[&a;]')).toBe('[]');
});

test.each(['x'.repeat(50), ''])('stops entities that multiply %j', (seed) => {
  const levels = Array.from({ length: 12 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`);
  const entities = declared(`<!ENTITY e0 "${seed}">${levels.join('')}`, { limit: 100_000 });
  expect(() => entities.expand('&e12;')).toThrow('&e12; expands to too much text');
});

test.each([
  ['&a;', 'refers to itself'],
  ['&nbsp;', '&nbsp; is not declared'],
  ['&#xD800;', 'not a character'],
])('refuses %s', (text, message) => {
  expect(() => declared('<!ENTITY a "&b;"><!ENTITY b "&a;">').expand(text)).toThrow(message);
});
