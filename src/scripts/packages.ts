// The ways in which a script reaches a Java class: `java.util.Date`, `Java.type`, and Rhino's imports.
import { ConfigError } from '../core/errors.js';
import { simpleName } from '../core/text.js';
import { JavaList, listOf } from './classes/collection.js';
import type { Classes } from './classes/java-class.js';

const ROOTS = ['java', 'javax', 'org', 'com', 'net', 'edu'];
const PATH = Symbol('path');

export function missingClass(path: string): ConfigError {
  const name = /^(?:[a-z]\w*\.)*[A-Z]\w*/.exec(path)?.[0] ?? path;
  return new ConfigError(`The Java class ${name} is not available to scripts.`, {
    hint: 'Scripts run without Java. docs/scripts.md lists the classes that they have; write the rest in JavaScript.',
  });
}

/** A package, or a class that we lack. As in Nashorn, only using it fails. */
function packageAt(path: string, classes: Classes): object {
  const members = new Map<string, unknown>();
  const fail = (): never => {
    throw missingClass(path);
  };
  const isClass = /\.[A-Z]/.test(path);
  // A bound function can be constructed, and has no `prototype` that the proxy would have to give back.
  return new Proxy(Object.bind(null), {
    apply: fail,
    construct: fail,
    get(_target, name) {
      if (name === PATH) return path;
      if (isClass) return fail();
      if (typeof name === 'symbol') return name === Symbol.toPrimitive ? () => `[JavaPackage ${path}]` : undefined;
      if (!members.has(name)) {
        const inner = path ? `${path}.${name}` : name;
        members.set(name, Object.hasOwn(classes, inner) ? classes[inner] : packageAt(inner, classes));
      }
      return members.get(name);
    },
  });
}

function arrayClass(name: string): object {
  return class {
    constructor(length: number) {
      const blank = /^[a-z]+\[/.test(name) ? 0 : null;
      // biome-ignore lint/correctness/noConstructorReturn: a Java array is one of our lists
      return name === 'byte[]' ? new Int8Array(length) : listOf(new Array(length).fill(blank));
    }

    static [Symbol.hasInstance](value: unknown): boolean {
      return name === 'byte[]' ? value instanceof Int8Array : value instanceof JavaList;
    }
  };
}

/** The globals for a script whose global object is `global`. */
export function packageGlobals(classes: Classes, global: typeof globalThis): Record<string, unknown> {
  const names = Object.keys(classes);
  const Packages = packageAt('', classes);

  /** Adds a package's classes, or one class, under their simple names. A package replaces no name. */
  function importInto(target: object, imported: unknown): void {
    const path = Object(imported)[PATH];
    if (path !== undefined && /\.[A-Z]/.test(path)) throw missingClass(path);
    // java.time is never searched for a class, since that would load it.
    const isWanted = (name: string): boolean =>
      path === undefined
        ? (!name.startsWith('java.time.') || simpleName(name) === Object(imported).name) && classes[name] === imported
        : name === `${path}.${simpleName(name)}` && !(simpleName(name) in target);
    for (const name of names.filter(isWanted)) Reflect.set(target, simpleName(name), classes[name]);
  }

  function importGlobally(...imports: unknown[]): void {
    for (const imported of imports) importInto(global, imported);
  }

  function JavaImporter(...imports: unknown[]): object {
    // Inside `with`, JavaScript's own String, Date and Math keep their names.
    const hidden = new Proxy({}, { get: (_target, name) => name in global });
    const importer = Object.assign(Object.create(null), { [Symbol.unscopables]: hidden });
    for (const imported of imports) importInto(importer, imported);
    return importer;
  }

  const Java = {
    type(name: string): unknown {
      if (name.endsWith('[]')) return arrayClass(name);
      const [outer = '', inner] = name.split(/[.$](?=Form$)/);
      if (!Object.hasOwn(classes, outer)) throw missingClass(name);
      return inner ? Reflect.get(classes[outer] ?? {}, inner) : classes[outer];
    },
    to(items: Iterable<number> | null, type?: unknown): unknown {
      if (items == null) return null;
      return type === 'byte[]' ? Int8Array.from(items) : listOf(items);
    },
    from: (items: Iterable<unknown> | null) => (items == null ? null : global.Array.from(items)),
    asJSONCompatible: (value: unknown) => value,
  };

  const roots = Object.fromEntries(ROOTS.map((root) => [root, Reflect.get(Packages, root)]));
  return { ...roots, Packages, Java, JavaImporter, importPackage: importGlobally, importClass: importGlobally };
}
