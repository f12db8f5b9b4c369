import { SqlTime, type Value, WholeDouble } from '../core/value.js';

/** A double as `Double.toString` prints it: `5.0`, `1.0E7`, `1.0E-4`. */
export function printDouble(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  if (size === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [digits = '', exponent] = value.toExponential().split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`;
}

const pad = (value: number, width = 2): string => String(value).padStart(width, '0');
const clockOf = (date: Date): string => `${pad(date.getHours())}:${pad(date.getMinutes())}:${pad(date.getSeconds())}`;

function printSqlTime({ kind, epochMs, nanos }: SqlTime): string {
  const date = new Date(epochMs);
  if (kind === 'time') return clockOf(date);
  const day = `${pad(date.getFullYear(), 4)}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
  return kind === 'date' ? day : `${day} ${clockOf(date)}.${pad(nanos, 9).replace(/0+$/, '') || '0'}`;
}

function printDate(date: Date): string {
  const zone = date.toLocaleTimeString('en-US', { timeZoneName: 'short' }).split(/\s/).at(-1);
  return `${date.toDateString().slice(0, 10)} ${clockOf(date)} ${zone} ${date.getFullYear()}`;
}

/** A value as Java's `toString` prints it, in this process's zone. Bytes, which Java cannot print, are base64. */
export function printValue(value: Value): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return Number.isSafeInteger(value) ? String(value) : printDouble(value);
  if (value === null || typeof value !== 'object') return String(value);
  if (value instanceof WholeDouble) return printDouble(value.value);
  if (value instanceof SqlTime) return printSqlTime(value);
  if (value instanceof Date) return printDate(value);
  if (Array.isArray(value)) return `[${value.map(printValue).join(', ')}]`;
  if (value instanceof Map) return `{${[...value].map(([key, item]) => `${key}=${printValue(item)}`).join(', ')}}`;
  return Buffer.from(value).toString('base64');
}
