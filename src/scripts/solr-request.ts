// The `req`, `rsp` and `params` of a script in an update chain.
import type { Log } from '../core/log.js';
import { integerValue } from '../core/value.js';
import { parseFlag } from '../variables/options.js';
import { JavaIterator, listOf } from './classes/collection.js';
import { illegalArgument } from './classes/exceptions.js';
import { newMap } from './classes/map.js';
import { insertionOrder, print } from './classes/objects.js';
import { standIn } from './context.js';

/** Solr's `NamedList`, in which a name may repeat. */
export function namedListOf(entries: readonly (readonly [name: string, value: unknown])[]): object {
  const getAll = (name: string) => listOf(entries.flatMap(([key, value]) => (key === name ? [value] : [])));
  return {
    getAll,
    get: (name: string) => getAll(name)[0] ?? null,
    getName: (index: number) => entries[index]?.[0] ?? null,
    getVal: (index: number) => entries[index]?.[1] ?? null,
    size: () => entries.length,
    asShallowMap: () => newMap(insertionOrder, entries),
    toString: () => `{${entries.map(([name, value]) => `${name}=${print(value)}`).join(', ')}}`,
  };
}

function solrParams(parameters: ReadonlyMap<string, readonly string[]>): object {
  const reader =
    (parse: (text: string) => unknown) =>
    (name: string, fallback: unknown = null) => {
      const text = parameters.get(name)?.[0];
      const value = text === undefined ? fallback : parse(text);
      if (value === undefined) throw illegalArgument(`The parameter ${name} cannot be "${text}"`);
      return value;
    };
  const whole = reader((text) => (/^[+-]?\d+$/.test(text) ? integerValue(BigInt(text)) : undefined));
  const fraction = reader((text) => (text.trim() === '' || Number.isNaN(Number(text)) ? undefined : Number(text)));
  return {
    get: reader(String),
    getBool: reader(parseFlag),
    getInt: whole,
    getLong: whole,
    getFloat: fraction,
    getDouble: fraction,
    getParams: (name: string) => (parameters.has(name) ? listOf(parameters.get(name) ?? []) : null),
    getParameterNamesIterator: () => new JavaIterator([...parameters.keys()]),
  };
}

export function solrRequest(parameters: ReadonlyMap<string, readonly string[]>, coreName: string | undefined): object {
  const params = solrParams(parameters);
  const context = newMap(insertionOrder);
  const core = standIn('req.getCore()', { name: coreName ?? null, getName: () => coreName ?? null });
  return standIn('req', {
    params,
    context,
    core,
    getParams: () => params,
    getContext: () => context,
    getCore: () => core,
  });
}

/** Nobody receives a reply, so what a script adds to it goes to the log and is not kept. */
export function solrResponse(log: Log): object {
  const add = (name: string, value: unknown) => log('debug', `rsp: ${name}=${print(value)}`);
  return standIn('rsp', { add, addToLog: add });
}
