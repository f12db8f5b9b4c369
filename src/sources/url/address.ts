import { HeadraceError } from '../../core/errors.js';
import { printValue } from '../../java/print.js';
import type { Placeholder } from '../../variables/placeholder.js';
import type { Scope } from '../../variables/scope.js';
import type { Template } from '../../variables/template.js';
import { climbsOut } from '../file/path.js';

/** The name under which a scope holds `$nextUrl`, so that a source treats it as data. */
export const NEXT_PAGE = '$page';

const ABSOLUTE = /^\s*[a-z][\w+.-]{2,}:\//i;
const BEFORE_PATH = /^\s*(?!file:)[a-z][\w+.-]+:\/*[^/?#]*$|^\s*file:\/\/[^/]+$/i;
const UNSAFE_IN_PATH = /%(?![\da-f]{2})|[^\w%.~!$&'()*+,=:@/-]/giu;
const UNSAFE_IN_QUERY = /%(?![\da-f]{2})|[^\w%.~!$'()*,:@/-]/giu;

export const isAbsoluteUrl = (text: string): boolean => ABSOLUTE.test(text);

const percentEncode = (character: string): string =>
  Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
const withPlainDots = (path: string): string => path.replace(/%2e/gi, '.').replace(/%2f|%5c/gi, '/');

function escapeValue(part: Placeholder, value: string, before: string): string {
  if (BEFORE_PATH.test(before) && value !== '' && (before.endsWith('/') || !value.startsWith('/'))) {
    throw new HeadraceError(`The value of \${${part.name}} would change the host of the URL.`, {
      hint: 'Put a "/" before it, or build the whole address in one column and start url with that.',
    });
  }
  if (part.kind === 'call' && part.function === 'encodeUrl') return value;
  return value.replace(/[?#]/.test(before) ? UNSAFE_IN_QUERY : UNSAFE_IN_PATH, percentEncode);
}

export interface Address {
  /** Absolute, unless there is no base. */
  readonly text: string;
  /** Data, and not the config, chose its scheme and host. */
  readonly isFromData: boolean;
  readonly isUnderBase: boolean;
}

function refuseClimbing(text: string, values: readonly { name: string; start: number; end: number }[]): void {
  const pathEnd = text.search(/[?#]|$/);
  for (const { name, start, end } of values) {
    if (start >= pathEnd) return;
    const segmentEnd = text.indexOf('/', end);
    const segments = text.slice(
      text.lastIndexOf('/', start - 1) + 1,
      segmentEnd < 0 ? pathEnd : Math.min(segmentEnd, pathEnd),
    );
    if (climbsOut(withPlainDots(segments))) {
      throw new HeadraceError(`The value of \${${name}} climbs out of its folder in the URL.`);
    }
  }
}

/** Fills in a URL. Unless it starts the URL, a value from data cannot change the host, climb or add a parameter. */
export function renderAddress(template: Template, scope: Scope, baseUrl = ''): Address {
  let text = '';
  let startsWithData = false;
  const values: { name: string; start: number; end: number }[] = [];
  const baseOf = (start: string): string => (/^\s*file:/i.test(start) || isAbsoluteUrl(start) ? '' : baseUrl);
  for (const part of template.parts) {
    const value = typeof part === 'string' ? part : printValue(part.evaluate(scope) ?? '');
    if (typeof part === 'string' || part.isTrusted(scope)) text += value;
    else if (part === template.parts[0]) [text, startsWithData] = [value, true];
    else {
      const start = text.length;
      text += escapeValue(part, value, baseOf(text) + text);
      values.push({ name: part.name, start, end: text.length });
    }
  }
  const base = baseOf(text);
  const shifted = values.map(({ name, start, end }) => ({ name, start: start + base.length, end: end + base.length }));
  refuseClimbing(base + text, shifted);
  // A value can also complete a scheme that the config's text only began.
  const choseScheme = base === '' && values.some(({ start }) => !text.slice(0, start).includes(':'));
  return { text: (base + text).trim(), isFromData: startsWithData || choseScheme, isUnderBase: base !== '' };
}
