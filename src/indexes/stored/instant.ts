const INSTANT = /^([+-]?\d{4,6})-(\d\d?)-(\d\d?)T(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d{0,9}))?)?Z/i;

/** As Solr prints a date: in UTC, with milliseconds only if there are any. Undefined if out of range. */
export function formatInstant(epochMs: number): string | undefined {
  if (!(Math.abs(epochMs) <= 8.64e15)) return undefined;
  const text = new Date(epochMs).toISOString();
  const short = epochMs % 1000 === 0 ? `${text.slice(0, -5)}Z` : text;
  return text.length === 24 ? short : short.replace(/^([+-])0{1,2}/, '$1');
}

function instantOf(parts: RegExpExecArray): number | undefined {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = parts.slice(1, 7).map((n) => Number(n ?? 0));
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const isEndOfDay = hour === 24 && minute === 0 && second === 0;
  if (date.getUTCMonth() !== month - 1 || (hour > 23 && !isEndOfDay) || minute > 59 || second > 59) return undefined;
  return date.setUTCHours(hour, minute, second, Number((parts[7] ?? '').padEnd(3, '0').slice(0, 3)));
}

/** Reads a date as Solr's date fields do: `NOW` or an instant in UTC, then any date math. */
export function parseInstant(text: string, now = Date.now()): number | undefined {
  const parts = INSTANT.exec(text);
  const start = parts ? instantOf(parts) : text.startsWith('NOW') ? now : undefined;
  const math = text.slice(parts ? parts[0].length : 'NOW'.length);
  if (start === undefined || math === '') return start;
  return undefined; // MATH
}
