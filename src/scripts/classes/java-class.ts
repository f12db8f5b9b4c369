// What the Java classes that we lend to scripts are built from.

/** A method that gives the row value which an object stands for. */
export const TO_VALUE = Symbol('toValue');

/** A primitive on its way out of a `new`. The runtime unwraps it. */
export class Boxed {
  constructor(readonly value: unknown) {}
}

/** Java classes by their full names. */
export type Classes = Readonly<Record<string, object>>;

interface ClassParts {
  /** The constructor. Scripts pass what they like, so its parameters only say what Java would take. */
  readonly create?: (...values: never[]) => unknown;
  /** The test behind `instanceof`. */
  readonly is?: (value: unknown) => boolean;
  readonly statics?: object;
}

/** A class for scripts, which call it with or without `new`. */
export function javaClass({ create, is = () => false, statics = {} }: ClassParts): object {
  function construct(...values: never[]): unknown {
    if (!create) throw new TypeError('This Java class has no constructor.');
    const made = create(...values);
    return new.target && typeof made !== 'object' ? new Boxed(made) : made;
  }
  Object.defineProperty(construct, Symbol.hasInstance, { value: is });
  return Object.defineProperties(construct, Object.getOwnPropertyDescriptors(statics));
}

/** For a class of ours whose constructor already takes what Java's takes. */
export function exposed(Class: new (...values: never[]) => object, statics?: object): object {
  return javaClass({ create: (...values) => new Class(...values), is: (value) => value instanceof Class, statics });
}

/** Lets `entry.key` stand for `entry.getKey()`, and `date.time = 0` for `date.setTime(0)`, as Nashorn does. */
export function addBeanProperties(...classes: { readonly prototype: object }[]): void {
  for (const { prototype } of classes) {
    for (const getter of Object.getOwnPropertyNames(prototype)) {
      const [, initial, rest] = /^(?:get|is)([A-Z])(.*)/.exec(getter) ?? [];
      const name = `${initial?.toLowerCase()}${rest}`;
      if (!initial || name in prototype) continue;
      Object.defineProperty(prototype, name, {
        configurable: true,
        get() {
          return this[getter]();
        },
        set(value) {
          this[`set${initial}${rest}`](value);
        },
      });
    }
  }
}

/** Adds methods that `for (… in …)` does not see and that scripts may replace. */
export function addMethods(target: object, methods: object): void {
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  }
}

/** What `getClass()` gives: enough to print or compare the name. */
export function classNamed(name: string): object {
  const simpleName = name.slice(name.lastIndexOf('.') + 1);
  return { name, simpleName, getName: () => name, getSimpleName: () => simpleName, toString: () => `class ${name}` };
}
