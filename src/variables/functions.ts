import { printValue } from '../java/print.js';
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

export const builtInFunctions: ReadonlyMap<string, VariableFunction> = new Map([
  ['escapeSql', textFunction('Doubles each quote and backslash.', (text) => text.replace(/['"\\]/g, '$&$&'))],
  ['encodeUrl', textFunction('Encodes text for the query of a URL.', encodeUrl)],
  ['escapeQueryChars', textFunction("Escapes the characters of Lucene's query syntax.", escapeQueryChars)],
]);
