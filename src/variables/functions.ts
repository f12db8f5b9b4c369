import { HeadraceError } from '../core/errors.js';
import { epochMsOf, type Value } from '../core/value.js';
import { evaluateDateMath } from '../java/date-math.js';
import { compileDatePattern } from '../java/date-pattern.js';
import { printValue } from '../java/print.js';
import { findZone, localZone, type Zone } from '../java/zone.js';
import type { VariableFunction } from './scope.js';

function textFunction(summary: string, convert: (text: string) => string): VariableFunction {
  return { summary, arguments: { least: 1, most: 1 }, evaluate: ([value]) => convert(printValue(value ?? '')) };
}

export function encodeUrl(text: string): string {
  return new URLSearchParams({ v: text }).toString().slice('v='.length);
}

export function escapeQueryChars(text: string): string {
  return text.replace(/[\s\\+\-!():^[\]"{}~*?|&;/]/g, '\\$&');
}

const STORED_TIME = 'yyyy-MM-dd HH:mm:ss';

function instantOf(value: Value, zone: Zone): number {
  const epochMs = epochMsOf(value) ?? compileDatePattern(STORED_TIME, { zone }).parse(printValue(value))?.getTime();
  if (epochMs !== undefined) return epochMs;
  const fault = value === null ? 'was given a variable with no value' : `cannot read "${printValue(value)}"`;
  throw new HeadraceError(`formatDate ${fault}.`, {
    hint: `Give it a date, text like 2024-03-05 14:07:09, or date math in quotes, such as 'NOW-3DAYS'.`,
  });
}

const formatDate: VariableFunction = {
  summary: "Formats a date, or date math in quotes, by a pattern and perhaps a locale and a zone: ('NOW/DAY', 'yyyy').",
  arguments: { least: 2, most: 4 },
  evaluate([value = null, pattern, locale, zoneId], [isDateMath]) {
    const zone = zoneId ? findZone(printValue(zoneId)) : localZone();
    if (!pattern) throw new HeadraceError('formatDate has no pattern.', { hint: "Put it in quotes: 'yyyy-MM-dd'." });
    const epochMs = isDateMath
      ? evaluateDateMath(printValue(value), Date.now(), zone).getTime()
      : instantOf(value, zone);
    return compileDatePattern(printValue(pattern), { locale: printValue(locale ?? ''), zone }).format(epochMs);
  },
};

export const builtInFunctions: ReadonlyMap<string, VariableFunction> = new Map([
  ['escapeSql', textFunction('Doubles each quote and backslash.', (text) => text.replace(/['"\\]/g, '$&$&'))],
  ['encodeUrl', textFunction('Encodes text for the query of a URL.', encodeUrl)],
  ['escapeQueryChars', textFunction("Escapes the characters of Lucene's query syntax.", escapeQueryChars)],
  ['formatDate', formatDate],
]);
