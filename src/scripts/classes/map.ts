import { WholeDouble } from '../../core/value.js';
import { JavaSet, keyIn, MapView } from './collection.js';
import { addBeanProperties, classNamed } from './java-class.js';
import { equal, hashOrder, type KeyOrder, print } from './objects.js';

class MapEntry {
  readonly #map: JavaMap;
  readonly #key: unknown;

  constructor(map: JavaMap, key: unknown) {
    this.#map = map;
    this.#key = key;
  }

  getKey(): unknown {
    return this.#key;
  }

  getValue(): unknown {
    return this.#map.get(this.#key);
  }

  setValue(value: unknown): unknown {
    return this.#map.put(this.#key, value);
  }

  toString(): string {
    return `${print(this.#key)}=${print(this.#map.getExact(this.#key))}`;
  }
}
addBeanProperties(MapEntry);

/** A `java.util.Map`. Scripts hold its `facade`, on which a key is also a property. */
export class JavaMap {
  /** Declared only, so that subclasses add no second store to the path of every row. */
  declare store: Map<unknown, unknown>;
  declare readonly order: KeyOrder;

  constructor(order: KeyOrder = hashOrder, store = new Map<unknown, unknown>()) {
    this.store = store;
    this.order = order;
  }

  /** The store, for one who will change it. */
  writable(): Map<unknown, unknown> {
    return this.store;
  }

  /** Like `get`, but a whole double keeps its mark. */
  getExact(key: unknown): unknown {
    return this.store.get(keyIn(this.store, key)) ?? null;
  }

  get(key: unknown): unknown {
    const value = this.getExact(key);
    return typeof value === 'object' && value instanceof WholeDouble ? value.value : value;
  }

  put(key: unknown, value: unknown): unknown {
    const before = this.get(key);
    // Putting back the number that was read leaves a double a double.
    if (typeof value !== 'number' || value !== before) this.writable().set(keyIn(this.store, key), value ?? null);
    return before;
  }

  remove(key: unknown): unknown {
    const before = this.get(key);
    this.writable().delete(keyIn(this.store, key));
    return before;
  }

  containsKey(key: unknown): boolean {
    return this.store.has(keyIn(this.store, key));
  }

  containsValue(value: unknown): boolean {
    return this.values().contains(value);
  }

  getOrDefault(key: unknown, fallback: unknown): unknown {
    return this.containsKey(key) ? this.get(key) : fallback;
  }

  putIfAbsent(key: unknown, value: unknown): unknown {
    return this.get(key) ?? this.put(key, value);
  }

  replace(key: unknown, value: unknown): unknown {
    return this.containsKey(key) ? this.put(key, value) : null;
  }

  putAll(source: object): void {
    const map = methodsOf(source);
    if (map instanceof JavaMap) for (const key of map.orderedKeys()) this.put(key, map.getExact(key));
    else for (const [key, value] of entriesOf(source)) this.put(key, value);
  }

  compute(key: unknown, make: (key: unknown, before: unknown) => unknown): unknown {
    const value = make(key, this.get(key)) ?? null;
    if (value === null) this.remove(key);
    else this.put(key, value);
    return value;
  }

  computeIfAbsent(key: unknown, make: (key: unknown) => unknown): unknown {
    return this.get(key) ?? this.compute(key, make);
  }

  merge(key: unknown, value: unknown, combine: (before: unknown, value: unknown) => unknown): unknown {
    return this.compute(key, (_key, before) => (before === null ? value : combine(before, value)));
  }

  size(): number {
    return this.store.size;
  }

  isEmpty(): boolean {
    return this.store.size === 0;
  }

  clear(): void {
    this.writable().clear();
  }

  orderedKeys(): unknown[] {
    return this.order([...this.store.keys()]);
  }

  keySet(): JavaSet {
    return new JavaSet(this.order, this.writable());
  }

  values(): MapView {
    return this.#view((key) => this.get(key));
  }

  entrySet(): MapView {
    return this.#view((key) => new MapEntry(this, key));
  }

  #view(item: (key: unknown) => unknown): MapView {
    const keys = this.orderedKeys();
    return MapView.over(keys.map(item), (index) => this.remove(keys.splice(index, 1)[0]));
  }

  firstKey(): unknown {
    return this.keySet().first();
  }

  lastKey(): unknown {
    return this.keySet().last();
  }

  forEach(action: (key: unknown, value: unknown) => void): void {
    for (const key of this.orderedKeys()) action(key, this.get(key));
  }

  clone(): object {
    return newMap(this.order, this);
  }

  equals(other: unknown): boolean {
    const map = methodsOf(other);
    if (!(map instanceof JavaMap) || map.size() !== this.size()) return false;
    return this.orderedKeys().every((key) => map.containsKey(key) && equal(this.get(key), map.get(key)));
  }

  getClass(): object {
    return classNamed('java.util.HashMap');
  }

  toString(): string {
    return `{${this.entrySet().join(', ')}}`;
  }

  *[Symbol.iterator](): Iterator<[unknown, unknown]> {
    for (const key of this.orderedKeys()) yield [key, this.get(key)];
  }
}

const INTERNAL = ['constructor', 'writable', 'getExact', 'orderedKeys'];

/** Calls of these are rewritten to go past the facade: it is faster, and a column named `size` hides no method. */
export const MAP_METHODS: ReadonlySet<string> = new Set(
  Object.getOwnPropertyNames(JavaMap.prototype).filter((name) => !INTERNAL.includes(name)),
);

const BEHIND = Symbol('map');

const FACADE: ProxyHandler<JavaMap> = {
  get(map, name) {
    if (name === BEHIND) return map;
    if (typeof name === 'string' && map.containsKey(name)) return map.get(name);
    if (name === 'hasOwnProperty') return (key: unknown) => map.containsKey(key);
    // With `size` a likely column, `row.size` without the call must read as missing.
    if (name === 'size' || name === 'values' || (typeof name === 'string' && !MAP_METHODS.has(name))) return undefined;
    const member: unknown = Reflect.get(map, name);
    return typeof member === 'function' ? member.bind(map) : member;
  },
  set(map, name, value) {
    map.put(name, value);
    return true;
  },
  deleteProperty(map, name) {
    map.remove(name);
    return true;
  },
  has: (map, name) => name === Symbol.iterator || map.containsKey(name),
  ownKeys: (map) => [...new Set(map.orderedKeys().map(String))],
  getOwnPropertyDescriptor: (map, name) =>
    map.containsKey(name) ? { value: map.get(name), writable: true, enumerable: true, configurable: true } : undefined,
};

// Most calls are on the map that was met last, and comparing is far cheaper than a proxy's trap.
let lastMap = new JavaMap();
let lastFacade: unknown = lastMap;

export function facadeOf(map: JavaMap): object {
  const facade = new Proxy(map, FACADE);
  lastMap = map;
  lastFacade = facade;
  return facade;
}

/** The map behind a facade, and any other value as it is. */
export function methodsOf(value: unknown): unknown {
  if (value === lastFacade) return lastMap;
  return (typeof value === 'object' && (value as { [BEHIND]?: JavaMap } | null)?.[BEHIND]) || value;
}

/** The entries of a JavaScript map, from any realm, or the properties of an object. */
export function entriesOf(source: object): Iterable<[unknown, unknown]> {
  return Symbol.iterator in source ? (source as Map<unknown, unknown>) : Object.entries(source);
}

/** A new map for a script. A `source` that is no object is Java's initial capacity. */
export function newMap(order: KeyOrder, source?: unknown): object {
  const map = new JavaMap(order);
  if (typeof source === 'object' && source !== null) map.putAll(source);
  return facadeOf(map);
}
