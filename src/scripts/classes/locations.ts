// File and URL, for taking a path or an address apart. Neither reads what it names.
import { statSync } from 'node:fs';
import { basename, dirname, resolve, sep } from 'node:path';
import { JavaException } from './exceptions.js';
import { addBeanProperties, type Classes, exposed } from './java-class.js';

class JavaFile {
  readonly #path: string;

  constructor(...parts: unknown[]) {
    const joined = parts.filter((part) => part != null).join('/');
    this.#path = joined.replace(/\/+/g, '/').replace(/(?<=.)\/$/, '');
  }

  #stats() {
    try {
      return statSync(this.#path);
    } catch {
      return undefined;
    }
  }

  getName(): string {
    return basename(this.#path);
  }

  getPath(): string {
    return this.#path;
  }

  getAbsolutePath(): string {
    return resolve(this.#path);
  }

  getParent(): string | null {
    return this.getName() === this.#path || this.getName() === '' ? null : dirname(this.#path);
  }

  getParentFile(): JavaFile | null {
    const parent = this.getParent();
    return parent === null ? null : new JavaFile(parent);
  }

  exists(): boolean {
    return this.#stats() !== undefined;
  }

  isFile(): boolean {
    return this.#stats()?.isFile() ?? false;
  }

  isDirectory(): boolean {
    return this.#stats()?.isDirectory() ?? false;
  }

  length(): number {
    return this.#stats()?.size ?? 0;
  }

  lastModified(): number {
    return Math.floor(this.#stats()?.mtimeMs ?? 0);
  }

  toString(): string {
    return this.#path;
  }
}

// Unlike JavaScript's URL, Java's keeps each part as it was written.
const URL_PARTS =
  /^(?<scheme>[a-z][\w+.-]*):(?:\/\/(?:[^/?#]*@)?(?<host>\[[^\]]*\]|[^/?#:]*)(?::(?<port>\d*))?)?(?<path>[^?#]*)(?:\?(?<query>[^#]*))?(?:#(?<ref>.*))?$/is;

class JavaUrl {
  readonly #text: string;
  readonly #parts: Readonly<Record<string, string | undefined>>;

  constructor(first: unknown, relative?: string) {
    const base = String(first).trim();
    this.#text =
      relative !== undefined && URL.canParse(relative, base) ? new URL(relative, base).href : (relative ?? base);
    const parts = URL_PARTS.exec(this.#text)?.groups;
    if (!parts) throw new JavaException('java.net.MalformedURLException', `no protocol: ${this.#text}`);
    this.#parts = parts;
  }

  getProtocol(): string {
    return this.#parts.scheme?.toLowerCase() ?? '';
  }

  getHost(): string {
    return this.#parts.host ?? '';
  }

  getPort(): number {
    return Number(this.#parts.port || -1);
  }

  getPath(): string {
    return this.#parts.path ?? '';
  }

  getQuery(): string | null {
    return this.#parts.query ?? null;
  }

  getFile(): string {
    return this.getQuery() === null ? this.getPath() : `${this.getPath()}?${this.getQuery()}`;
  }

  getRef(): string | null {
    return this.#parts.ref ?? null;
  }

  toString(): string {
    return this.#text;
  }
}
addBeanProperties(JavaFile, JavaUrl);

export const locationClasses: Classes = {
  'java.io.File': exposed(JavaFile, { separator: sep }),
  'java.net.URL': exposed(JavaUrl),
};
