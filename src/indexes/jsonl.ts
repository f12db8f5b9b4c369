import { randomUUID } from 'node:crypto';
import { existsSync, realpathSync, statSync } from 'node:fs';
import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import type { Schema } from '../config/schema.js';
import { type Document, isPartialUpdate, type Operation } from '../core/document.js';
import type { Environment } from '../core/environment.js';
import { ConfigError, FatalError, messageOf } from '../core/errors.js';
import { defineIndex, type IndexWriter, type StoredDocument, type WriterOptions } from './search-index.js';
import { toJson } from './stored/json.js';
import { typedChangesOf } from './stored/partial-update.js';
import { Rejection } from './stored/rejection.js';
import { keyOf, storedFormOf } from './stored/stored-form.js';

const STANDARD_OUTPUT = '-';

interface Output {
  write(text: string): Promise<void>;
  end(outcome: 'commit' | 'abandon'): Promise<void>;
}

function standardOutput(): Output {
  // The callback hears of a broken pipe; without a listener the event would also end the process.
  const ignore = (): void => {};
  process.stdout.on('error', ignore);
  return {
    write: (text) => new Promise((done, fail) => process.stdout.write(text, (error) => (error ? fail(error) : done()))),
    async end(outcome) {
      if (outcome === 'commit') process.stdout.off('error', ignore);
    },
  };
}

function pipeOutput(handle: FileHandle): Output {
  return { write: (text) => handle.writeFile(text), end: () => handle.close() };
}

/** Fills a draft beside the file, so that the file is always whole. */
async function fileOutput(path: string): Promise<Output> {
  const file = existsSync(path) ? realpathSync(path) : path;
  await mkdir(dirname(file), { recursive: true });
  const draft = join(dirname(file), `.${basename(file)}.${randomUUID().slice(0, 8)}.part`);
  const handle = await open(draft, 'wx', statSync(file, { throwIfNoEntry: false })?.mode);
  return {
    write: (text) => handle.writeFile(text),
    async end(outcome) {
      if (outcome === 'commit') await handle.sync();
      await handle.close();
      await (outcome === 'commit' ? rename(draft, file) : rm(draft, { force: true }));
    },
  };
}

async function openOutput(path: string): Promise<Output> {
  if (path === STANDARD_OUTPUT || path === '/dev/stdout') return standardOutput();
  const isStream = statSync(path, { throwIfNoEntry: false })?.isFile() === false;
  return isStream ? pipeOutput(await open(path, 'a')) : fileOutput(path);
}

async function openWriter(
  path: string,
  schema: Schema | undefined,
  options: WriterOptions,
  environment: Environment,
): Promise<IndexWriter> {
  const fail = (error: unknown): never => {
    const place = path === STANDARD_OUTPUT ? 'standard output' : path;
    throw new FatalError(`Cannot write to ${place}: ${messageOf(error)}`, { cause: error });
  };
  const output = await openOutput(path).catch(fail);
  const storedForm = storedFormOf(schema, {
    acceptsUnknownFields: options.acceptsUnknownFields,
    warn: (message, example) => environment.warn(message, example),
  });

  function formOf(document: Document): StoredDocument {
    const stored = isPartialUpdate(document) ? typedChangesOf(document, schema) : storedForm(document);
    keyOf(document, stored, schema);
    return stored;
  }

  function lineOf(operation: Operation): string {
    if (operation.kind === 'delete') return `${toJson({ $deleteDocById: operation.id })}\n`;
    if (operation.kind === 'delete-query') return `${toJson({ $deleteDocByQuery: operation.query })}\n`;
    try {
      return `${toJson(formOf(operation.document))}\n`;
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      options.onRejected(operation.document, error.message);
      return '';
    }
  }

  let written = Promise.resolve();
  return {
    send(operations) {
      const lines = operations.map(lineOf).join('');
      written = written.then(() => output.write(lines).catch(fail));
      return written;
    },
    flush: () => written,
    async *unwrittenIds() {},
    // Whoever reads the lines may hold any document, so no deletion is held back.
    existingIds: async (ids) => [...ids],
    count: async () => 0,
    commit: () => written.then(() => output.end('commit').catch(fail)),
    abandon: () => output.end('abandon').catch(() => {}),
  };
}

export default defineIndex({
  name: 'jsonl',
  summary: 'A line of JSON for each document, in a file, a pipe or (as jsonl:-) standard output.',
  attributes: {},
  async open({ target, schema, environment }) {
    const given = target.replace(/^jsonl:/, '');
    const path = given === STANDARD_OUTPUT ? given : resolve(given);
    if (path !== STANDARD_OUTPUT && existsSync(path) && statSync(path).isDirectory()) {
      throw new ConfigError(`The index "${target}" does not name a file.`, {
        hint: 'Write jsonl:FILE, or jsonl:- for standard output.',
      });
    }
    const name = `jsonl:${path}`;
    const unreadable = (): never => {
      throw new ConfigError(`The index ${name} can be written, but not read back.`, {
        hint: 'Give --index a folder or a server.',
      });
    };
    return {
      name,
      schema,
      runsChain: false,
      isWriteOnly: true,
      openWriter: (options) => openWriter(path, schema, options, environment),
      count: async () => 0,
      search: async () => unreadable(),
      documents: unreadable,
      ids: unreadable,
      fetch: async () => new Map(),
      // The lines of each run go on from those of the last, wherever they were taken.
      stamp: async () => 'jsonl',
      continues: async () => true,
      close: async () => {},
    };
  },
});
