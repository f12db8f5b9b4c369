import { evaluateDateMath } from '../../java/date-math.js';

/** As Solr prints a date: in UTC, with milliseconds only if there are any. Undefined if out of range. */
export function formatInstant(epochMs: number): string | undefined {
  if (!(Math.abs(epochMs) <= 8.64e15)) return undefined;
  const text = new Date(epochMs).toISOString();
  const short = epochMs % 1000 === 0 ? `${text.slice(0, -5)}Z` : text;
  return text.length === 24 ? short : short.replace(/^([+-])0{1,2}/, '$1');
}

/** Reads a date as Solr's date fields do: `NOW` or an instant in UTC, then any date math. */
export function parseInstant(text: string, now = Date.now()): number | undefined {
  if (!/^(NOW|[+-]?\d{4,6}-\d\d-\d\dT)/.test(text)) return undefined;
  try {
    return evaluateDateMath(text, now).getTime();
  } catch {
    return undefined;
  }
}
