import { HeadraceError } from '../../core/errors.js';
import { epochMsOf } from '../../core/value.js';
import { printValue } from '../../java/print.js';
import { escapeQueryChars } from '../../variables/functions.js';
import type { Placeholder } from '../../variables/placeholder.js';
import type { Scope } from '../../variables/scope.js';
import type { Template } from '../../variables/template.js';
import { formatInstant } from '../stored/instant.js';

type Place = 'bare' | 'quoted' | 'range';

function placeAfter(query: string): Place {
  let isQuoted = false;
  let isInRange = false;
  for (const [token] of query.matchAll(/\\.|["[\]{}]/gs)) {
    if (token === '"') isQuoted = !isQuoted;
    else if (!isQuoted && token.length === 1) isInRange = token === '[' || token === '{';
  }
  return isQuoted ? 'quoted' : isInRange ? 'range' : 'bare';
}

function textOf(placeholder: Placeholder, scope: Scope): string {
  const value = placeholder.evaluate(scope);
  const instant = epochMsOf(value);
  return (instant === undefined ? undefined : formatInstant(instant)) ?? printValue(value ?? '');
}

const escapeInQuotes = (text: string): string => text.replace(/["\\]/g, '\\$&');

/** Undefined where no spelling keeps the value from changing the query. */
function asData(text: string, before: string, after: string): string | undefined {
  const place = placeAfter(before);
  if (place === 'quoted') return escapeInQuotes(text);
  const startsValue = /(?:^|[^\\][\s:([{]|(?:^|[\s(])[+!-])$/.test(before);
  const isWholeValue = startsValue && /^(?:[\s)\]}^]|$)/.test(after);
  if (place === 'range') {
    if (/^[^\s\]}"\\*]+$/.test(text) && text !== 'TO') return text;
    return isWholeValue ? `"${escapeInQuotes(text)}"` : undefined;
  }
  if (text !== '') return escapeQueryChars(text).replace(/^(?:AND|OR|NOT)$/, '\\$&');
  if (isWholeValue) return '""';
  // With nothing before it, the * of id:${prefix}* would match every document.
  return startsValue && /^[*?]/.test(after) ? undefined : '';
}

/**
 * Fills in an index query. A value from data stays one value and cannot add a clause. The operator's own text, and
 * a placeholder that starts the query, go in as they are.
 */
export function renderQuery(template: Template, scope: Scope): string {
  let query = '';
  for (const [position, part] of template.parts.entries()) {
    if (typeof part === 'string') {
      query += part;
      continue;
    }
    const text = textOf(part, scope);
    if (position === 0 || (text !== '' && part.isTrusted(scope))) {
      query += text;
      continue;
    }
    const isEscaped = part.kind === 'call' && part.function === 'escapeQueryChars';
    const next = template.parts[position + 1] ?? '';
    const data = asData(isEscaped ? text.replace(/\\(.)/gs, '$1') : text, query, typeof next === 'string' ? next : 'x');
    if (data === undefined) {
      throw new HeadraceError(`\${${part.name}} is ${JSON.stringify(text)}, which would change the query's meaning.`, {
        at: template.at,
        hint: `Give it another value, or put it in quotes in: ${template.source}`,
      });
    }
    query += data;
  }
  return query;
}
