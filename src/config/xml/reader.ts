import { dirname, resolve } from 'node:path';
import { locationOf } from '../../core/element.js';
import { ConfigError, formatLocation, type Location } from '../../core/errors.js';
import { percentDecoded } from '../../core/text.js';
import type { EntityText } from '../../core/xml-entities.js';
import { kindOfPath, readTextFile, type TextOptions, UnreadableFileError } from '../text-file.js';
import { parseXml, type XmlElement } from './parse.js';
import { descendants, selectByPointer } from './xpointer.js';

const MAX_READS = 2000;
const MAX_INCLUDE_DEPTH = 20;

function localPath(reference: string, from: string, at?: Location): string {
  if (/^file:(\/(?!\/)|\/\/(localhost)?\/)/i.test(reference)) return percentDecoded(new URL(reference).pathname);
  if (/^[a-z][a-z0-9+.-]+:\//i.test(reference)) {
    throw new UnreadableFileError('A config can include only local files, not a URL.', {
      at,
      hint: 'Save the file beside the config, and name it by its path.',
    });
  }
  const path = reference.replace(/^file:/i, '');
  const asWritten = resolve(dirname(from), path);
  return kindOfPath(asWritten) ? asWritten : resolve(dirname(from), percentDecoded(path));
}

interface ReadOptions {
  readonly namedAt?: Location;
  /** An include or entity whose file cannot be read stands for nothing, with a warning. */
  readonly tolerant?: boolean;
}

/** Reads config files with their includes and entities, and remembers which files that took. */
export class ConfigReader {
  readonly files = new Set<string>();
  readonly warnings: string[] = [];
  readonly #including: string[] = [];
  #reads = 0;

  readText(file: string, options: TextOptions = {}): string {
    if (++this.#reads > MAX_READS) {
      throw new ConfigError(`The config includes files more than ${MAX_READS} times.`, {
        at: options.namedAt,
        hint: 'Look for files that include each other many times over.',
      });
    }
    const text = readTextFile(file, options);
    this.files.add(file);
    return text;
  }

  readXml(file: string, options: ReadOptions = {}): XmlElement {
    if (this.#including.includes(file) || this.#including.length > MAX_INCLUDE_DEPTH) {
      throw new ConfigError(`${file} includes itself.`, { at: options.namedAt, hint: 'Remove this include.' });
    }
    this.#including.push(file);
    try {
      return parseXml(this.readText(file, options), file, {
        entity: (systemId, declaredIn) => this.#entity(systemId, declaredIn, options),
        include: (element) => this.#includeOrFallBack(element, options),
      });
    } finally {
      this.#including.pop();
    }
  }

  #passOver(error: unknown, { tolerant }: ReadOptions, from: Location): void {
    if (!tolerant || !(error instanceof UnreadableFileError)) throw error;
    this.warnings.push(`${formatLocation(from)}: ${error.message} What it would include is left out.`);
  }

  #entity(systemId: string, declaredIn: string, options: ReadOptions): EntityText {
    try {
      const file = localPath(systemId, declaredIn);
      return { text: this.readText(file), file };
    } catch (error) {
      this.#passOver(error, options, { file: declaredIn });
      return { text: '' };
    }
  }

  #includeOrFallBack(include: XmlElement, options: ReadOptions): readonly (XmlElement | string)[] {
    try {
      return this.#include(include, options);
    } catch (error) {
      const fallback = include.children.find(({ name }) => /(^|:)fallback$/.test(name));
      if (fallback && error instanceof UnreadableFileError) return [...fallback.children, fallback.text];
      this.#passOver(error, options, include.at);
      return [];
    }
  }

  #include(include: XmlElement, options: ReadOptions): readonly (XmlElement | string)[] {
    const { href, parse = 'xml', xpointer, encoding } = Object.fromEntries(include.attributes);
    const namedAt = locationOf(include, 'href');
    if (!href || (parse !== 'xml' && parse !== 'text')) {
      throw new ConfigError(`<${include.name}> needs an href, and parse may only be "xml" or "text".`, {
        at: include.at,
        hint: `Write <${include.name} href="FILE"/>.`,
      });
    }
    const file = localPath(href, include.at.file, namedAt);
    if (parse === 'text') return [this.readText(file, { namedAt, encoding })];
    const root = this.readXml(file, { ...options, namedAt });
    const picked = xpointer === undefined ? [root] : selectByPointer(root, xpointer, include);
    if (picked.length > 0) return picked;
    throw new UnreadableFileError(`The xpointer "${xpointer}" finds nothing in ${file}.`, {
      at: locationOf(include, 'xpointer'),
      hint: `The file has the elements ${[...new Set(descendants(root).map(({ name }) => name))].join(', ')}.`,
    });
  }
}
