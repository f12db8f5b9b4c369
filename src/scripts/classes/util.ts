// java.util, apart from dates and regexes.
import { JavaIterator, JavaList, JavaSet, listOf } from './collection.js';
import { JavaException } from './exceptions.js';
import { type Classes, javaClass } from './java-class.js';
import { JavaMap, newMap } from './map.js';
import {
  type Comparator,
  type Compare,
  compareNaturally,
  compareWith,
  equal,
  hashOf,
  hashOrder,
  insertionOrder,
  type KeyOrder,
  print,
  sortedOrder,
} from './objects.js';

type Items = Iterable<unknown>;

/** A constructor's argument is items, or else a capacity or comparator. */
const itemsIn = (source: unknown): Items => (Symbol.iterator in Object(source) ? (source as Items) : []);

/** Java's variable arguments, which may also come as one array. */
export function spread(values: unknown[]): unknown[] {
  return values.length === 1 && Array.isArray(values[0]) ? [...values[0]] : values;
}

function newSet(order: KeyOrder, source?: unknown): JavaSet {
  const set = new JavaSet(order);
  for (const item of itemsIn(source)) set.add(item);
  return set;
}

const isList = (value: unknown): boolean => value instanceof JavaList;
const isSet = (value: unknown): boolean => value instanceof JavaSet;
const isMap = (value: unknown): boolean => value instanceof JavaMap;
const isComparator = (value: unknown): value is Compare =>
  typeof value === 'function' || (!isMap(value) && typeof Object(value).compare === 'function');

const list = javaClass({ create: (source) => listOf(itemsIn(source)), is: isList });
const set = (order: KeyOrder) => javaClass({ create: (source) => newSet(order, source), is: isSet });
const map = (order: KeyOrder) => javaClass({ create: (source) => newMap(order, source), is: isMap });

function sorted(make: (order: KeyOrder, source?: unknown) => object, is: (value: unknown) => boolean): object {
  return javaClass({
    create: (given) => (isComparator(given) ? make(sortedOrder(given)) : make(sortedOrder(), given)),
    is,
  });
}

function mapOfPairs(...values: unknown[]): object {
  return newMap(insertionOrder, new Map(values.flatMap((key, i) => (i % 2 === 0 ? [[key, values[i + 1]]] : []))));
}

function extreme(sign: number) {
  return (items: Items, comparator?: Comparator) => {
    const compare = compareWith(comparator);
    return new JavaIterator([...items].sort((a, b) => sign * compare(a, b))).next();
  };
}

const sort = (items: unknown[], comparator?: Comparator) => void items.sort(compareWith(comparator));
const same = (value: unknown): unknown => value;

function reverseOrder(comparator?: Comparator): Compare {
  const compare = compareWith(comparator);
  return (a, b) => compare(b, a);
}

function tokenizer(text: string, delimiters = ' \t\n\r\f'): object {
  const tokens = [...delimiters].reduce((parts, one) => parts.flatMap((part) => part.split(one)), [text]).filter(same);
  const hasMore = (): boolean => tokens.length > 0;
  const next = (): unknown => new JavaIterator(tokens.splice(0, 1)).next();
  return {
    hasMoreTokens: hasMore,
    hasMoreElements: hasMore,
    nextToken: next,
    nextElement: next,
    countTokens: () => tokens.length,
  };
}

export const utilClasses: Classes = {
  'java.util.Collection': javaClass({ is: (value) => isList(value) || isSet(value) }),
  'java.util.List': javaClass({
    is: isList,
    statics: { of: (...items: unknown[]) => listOf(spread(items)), copyOf: listOf },
  }),
  'java.util.ArrayList': list,
  'java.util.LinkedList': list,
  'java.util.Vector': list,
  'java.util.Set': javaClass({
    is: isSet,
    statics: { of: (...items: unknown[]) => newSet(insertionOrder, spread(items)) },
  }),
  'java.util.HashSet': set(hashOrder),
  'java.util.LinkedHashSet': set(insertionOrder),
  'java.util.TreeSet': sorted(newSet, isSet),
  'java.util.Map': javaClass({ is: isMap, statics: { of: mapOfPairs } }),
  'java.util.HashMap': map(hashOrder),
  'java.util.Hashtable': map(hashOrder),
  'java.util.concurrent.ConcurrentHashMap': map(hashOrder),
  'java.util.LinkedHashMap': map(insertionOrder),
  'java.util.TreeMap': sorted(newMap, isMap),
  'java.lang.Object': javaClass({ is: (value) => value != null }),
  // Rhino's way to make an array.
  'java.lang.reflect.Array': javaClass({
    statics: { newInstance: (_type: unknown, length: number) => listOf(new Array(length).fill(null)) },
  }),
  'java.util.StringTokenizer': javaClass({ create: tokenizer }),
  'java.util.Comparator': javaClass({
    create: compareWith,
    statics: {
      naturalOrder: () => compareNaturally,
      reverseOrder,
      comparing:
        (key: (item: unknown) => unknown): Compare =>
        (a, b) =>
          compareNaturally(key(a), key(b)),
    },
  }),
  'java.util.Arrays': javaClass({
    statics: {
      asList: (...items: unknown[]) => listOf(spread(items)),
      copyOfRange: (items: unknown[], from: number, to: number) => items.slice(from, to),
      equals: (a: Items, b: Items) => listOf(a).equals([...b]),
      toString: (items: Items | null) => (items ? String(listOf(items)) : 'null'),
      sort,
    },
  }),
  'java.util.Collections': javaClass({
    statics: {
      sort,
      reverseOrder,
      reverse: (items: unknown[]) => void items.reverse(),
      min: extreme(1),
      max: extreme(-1),
      frequency: (items: Items, item: unknown) => [...items].filter((other) => equal(item, other)).length,
      addAll: (target: JavaSet, ...items: unknown[]) => spread(items).filter((item) => target.add(item)).length > 0,
      nCopies: (count: number, item: unknown) => listOf(new Array(count).fill(item)),
      emptyList: () => listOf([]),
      emptySet: () => newSet(hashOrder),
      emptyMap: () => newMap(hashOrder),
      singletonList: (item: unknown) => listOf([item]),
      singleton: (item: unknown) => newSet(hashOrder, [item]),
      singletonMap: mapOfPairs,
      unmodifiableList: same,
      unmodifiableSet: same,
      unmodifiableMap: same,
    },
  }),
  'java.util.Objects': javaClass({
    statics: {
      equals: equal,
      hashCode: hashOf,
      hash: (...items: unknown[]) => listOf(items).hashCode(),
      isNull: (value: unknown) => value == null,
      nonNull: (value: unknown) => value != null,
      toString: (value: unknown, fallback = 'null') => (value == null ? fallback : print(value)),
      requireNonNull(value: unknown, message?: string) {
        if (value == null) throw new JavaException('java.lang.NullPointerException', message);
        return value;
      },
    },
  }),
};
