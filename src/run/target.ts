import { isAbsolute, relative, resolve } from 'node:path';
import { isPostgresUrl } from '../state/database.js';

/** Where documents go. */
export interface Target {
  /** Its key in the catalog of indexes. */
  readonly scheme: string;
  /** As the index takes it. A folder is absolute. */
  readonly address: string;
  /** Its name in state, which is known without asking a server that may be down. It holds no credentials. */
  readonly name: string;
}

const SCHEME = /^([a-z][a-z\d+.-]+):/i;

function serverName(address: string): string {
  const plain = address.replace(/\/\/[^/]*@/g, '//').replace(/[?#].*/, '');
  const hosts = Array.from(plain.matchAll(/\/\/([^/]+)/g), ([, list = '']) => list.toLowerCase().split(',')).flat();
  const distinct = new Set(
    hosts.filter((host) => !host.endsWith(':')).map((host) => host.replace(/^localhost\b/, '127.0.0.1')),
  );
  const path = plain.replace(/^.*\/\/[^/]+/, '').replace(/\/+$/, '');
  // Moving a server behind TLS does not make it another index.
  return `${plain.slice(0, plain.indexOf(':')).replace(/https$/, 'http')}://${[...distinct].sort().join(',')}${path}`;
}

/** `base` is the folder that a relative path starts from. */
export function parseTarget(text: string, base: string, stateLocation: string): Target {
  const scheme = SCHEME.exec(text)?.[1]?.toLowerCase();
  if (scheme === 'jsonl') {
    const file = text.slice('jsonl:'.length);
    const address = file === '-' ? text : `jsonl:${resolve(base, file)}`;
    return { scheme, address, name: address };
  }
  if (scheme !== undefined) return { scheme, address: text, name: text.includes('//') ? serverName(text) : text };
  const address = resolve(base, text);
  // Named from the state folder, so that the two can be moved or copied together.
  const name = isPostgresUrl(stateLocation) ? address : relative(stateLocation, address);
  return { scheme: 'embedded', address, name: isAbsolute(name) ? name : `./${name}` };
}
