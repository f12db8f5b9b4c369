import { isAbsolute, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HeadraceError } from '../../core/errors.js';
import { printValue } from '../../java/print.js';
import type { Scope } from '../../variables/scope.js';
import type { Template } from '../../variables/template.js';

const SEPARATOR = sep === '/' ? /\// : /[/\\]/;
const UNTIDY = /\/\.{0,2}(\/|$)/;

/** Whether one absolute, normal path is a folder or lies in it. */
export function isUnder(folder: string, path: string): boolean {
  return (
    path.startsWith(folder) && (path.length === folder.length || path[folder.length] === sep || folder.endsWith(sep))
  );
}

/** `resolve`, which is too slow to call for each of a million paths that need no change. */
export function absolutePath(path: string, fromRelative: (path: string) => string): string {
  if (!isAbsolute(path)) return fromRelative(path);
  return sep === '/' && !UNTIDY.test(path) ? path : resolve(path);
}

/** Whether a relative path leaves the folder that it starts in. */
export function climbsOut(path: string): boolean {
  if (!path.includes('..')) return false;
  let depth = 0;
  for (const segment of path.split(SEPARATOR)) {
    if (segment === '..') depth--;
    else if (segment !== '' && segment !== '.') depth++;
    if (depth < 0) return true;
  }
  return false;
}

interface RenderedPath {
  readonly text: string;
  /** Where the first value from data starts; undefined if it is all the operator's own text. */
  readonly dataStart: number | undefined;
  /** The folders that the config spells out before any data, with their last slash. */
  readonly fixedFolder: string;
}

/** Fills in a path. A value from data may add folders but not climb out of its own, unless it starts the path. */
export function renderPath(template: Template, scope: Scope): RenderedPath {
  let text = '';
  let dataStart: number | undefined;
  const values: { name: string; start: number; end: number }[] = [];
  for (const part of template.parts) {
    const start = text.length;
    text += typeof part === 'string' ? part : printValue(part.evaluate(scope) ?? '');
    if (typeof part === 'string' || part.isTrusted(scope)) continue;
    dataStart ??= start;
    if (part !== template.parts[0]) values.push({ name: part.name, start, end: text.length });
  }
  for (const { name, start, end } of values) {
    // Its neighbours count too: "." beside "." is "..".
    const segmentEnd = text.indexOf('/', end);
    if (climbsOut(text.slice(text.lastIndexOf('/', start - 1) + 1, segmentEnd < 0 ? undefined : segmentEnd))) {
      throw new HeadraceError(`The value of \${${name}} climbs out of its folder in the path "${text}".`);
    }
  }
  return { text, dataStart, fixedFolder: text.slice(0, text.slice(0, dataStart).lastIndexOf('/') + 1) };
}

export function outsideBase(path: string, attribute: string, base: string): HeadraceError {
  return new HeadraceError(`The path "${path}" comes from data and lies outside ${attribute} "${base}".`, {
    hint: `Set ${attribute} to a folder that holds every file that may be read.`,
  });
}

/** The local path of a `file:` URL, in which a bare `%` is part of a name. */
export function pathOfFileUrl(url: URL): string {
  try {
    return resolve(fileURLToPath(url.href.replace(/%(?![\da-f]{2})/gi, '%25')));
  } catch (error) {
    throw new HeadraceError(`${url.href} is not the URL of a local file.`, {
      hint: 'Write file:///path.',
      cause: error,
    });
  }
}
