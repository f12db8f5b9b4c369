import { SqlTime, type Value } from '../../core/value.js';
import { printValue } from '../../java/print.js';
import { illegalArgument } from './exceptions.js';
import { addBeanProperties, type Classes, classNamed, javaClass, TO_VALUE } from './java-class.js';
import { javaTime } from './time.js';

/** The milliseconds of a Java or JavaScript date, or of a number. */
export function millisOf(date: unknown): number {
  if (typeof date === 'number' || typeof date === 'bigint') return Math.trunc(Number(date));
  if (typeof date === 'object' && date !== null && 'getTime' in date) return (date as Date).getTime();
  throw illegalArgument(`${typeof date === 'string' ? `The text "${date}"` : date} is not a date`);
}

/** A `java.util.Date`. */
export class JavaDate {
  #ms: number;

  constructor(ms: number) {
    this.#ms = ms;
  }

  getTime(): number {
    return this.#ms;
  }

  setTime(ms: number): void {
    this.#ms = millisOf(ms);
  }

  before(other: unknown): boolean {
    return this.compareTo(other) < 0;
  }

  after(other: unknown): boolean {
    return this.compareTo(other) > 0;
  }

  compareTo(other: unknown): number {
    return Math.sign(this.#ms - millisOf(other));
  }

  equals(other: unknown): boolean {
    return other instanceof JavaDate && other.#ms === this.#ms;
  }

  clone(): JavaDate {
    return dateFor(this[TO_VALUE]());
  }

  toInstant(): object {
    return javaTime().Instant.ofEpochMilli(this.#ms);
  }

  getClass(): object {
    return classNamed('java.util.Date');
  }

  toString(): string {
    return printValue(this[TO_VALUE]());
  }

  toJSON(): string {
    return new Date(this.#ms).toISOString();
  }

  [Symbol.toPrimitive](hint: string): Value {
    return hint === 'number' ? this.#ms : this.toString();
  }

  [TO_VALUE](): Date | SqlTime {
    if (Number.isNaN(new Date(this.#ms).getTime())) throw illegalArgument('the value is an invalid date.');
    return new Date(this.#ms);
  }
}

// The parts of a date that Java deprecated, and scripts still use, are named as in JavaScript.
for (const part of ['Year', 'Month', 'Date', 'Day', 'Hours', 'Minutes', 'Seconds', 'TimezoneOffset']) {
  const call = (date: Date, name: string, ...values: number[]): number =>
    Reflect.apply(Reflect.get(date, name), date, values);
  Object.assign(JavaDate.prototype, {
    [`get${part}`](this: JavaDate) {
      return call(new Date(this.getTime()), `get${part}`);
    },
    [`set${part}`](this: JavaDate, value: number) {
      const date = new Date(this.getTime());
      this.setTime(part === 'Year' ? date.setFullYear(value + 1900) : call(date, `set${part}`, value));
    },
  });
}

const SQL_CLASSES = { timestamp: 'java.sql.Timestamp', date: 'java.sql.Date', time: 'java.sql.Time' } as const;

function sqlTimeAt(kind: SqlTime['kind'], ms: number, nanos = (((ms % 1000) + 1000) % 1000) * 1e6): SqlTime {
  return new SqlTime(kind, ms, nanos, printValue(new SqlTime(kind, ms, nanos, '')));
}

/** A `java.sql.Timestamp`, `Date` or `Time`. Until it is changed, it stands for exactly what the database gave. */
class SqlDate extends JavaDate {
  #time: SqlTime;

  constructor(time: SqlTime) {
    super(time.epochMs);
    this.#time = time;
  }

  override setTime(ms: number): void {
    super.setTime(ms);
    this.#time = sqlTimeAt(this.#time.kind, this.getTime());
  }

  getNanos(): number {
    return this.#time.nanos;
  }

  override toInstant(): object {
    return javaTime().Instant.ofEpochSecond(Math.floor(this.getTime() / 1000), this.getNanos());
  }

  toLocalDateTime(): { toLocalDate(): object; toLocalTime(): object } {
    const { LocalDateTime } = javaTime();
    return LocalDateTime.parse(sqlTimeAt('timestamp', this.getTime(), this.getNanos()).sourceText.replace(' ', 'T'));
  }

  toLocalDate(): object {
    return this.toLocalDateTime().toLocalDate();
  }

  toLocalTime(): object {
    return this.toLocalDateTime().toLocalTime();
  }

  override getClass(): object {
    return classNamed(SQL_CLASSES[this.#time.kind]);
  }

  override [TO_VALUE](): SqlTime {
    return this.#time;
  }
}
addBeanProperties(JavaDate, SqlDate);

export function dateFor(value: Date | SqlTime): JavaDate {
  return value instanceof SqlTime ? new SqlDate(value) : new JavaDate(value.getTime());
}

const SQL_TEXT = /^(?:(\d{4})-(\d\d?)-(\d\d?))?[ T]?(?:(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?$/;

function parseSqlTime(kind: SqlTime['kind'], text: string): SqlTime {
  const [, year, month = 1, day = 1, hours, minutes = 0, seconds = 0, fraction = ''] = SQL_TEXT.exec(text.trim()) ?? [];
  if ((year === undefined) !== (kind === 'time') || (hours === undefined) !== (kind === 'date')) {
    throw illegalArgument(`"${text}" is not an SQL ${kind}`);
  }
  const nanos = Number(fraction.padEnd(9, '0'));
  const date = new Date(+(year ?? 1970), +month - 1, +day, +(hours ?? 0), +minutes, +seconds, Math.floor(nanos / 1e6));
  return sqlTimeAt(kind, date.getTime(), nanos);
}

function sqlClass(kind: SqlTime['kind']): object {
  return javaClass({
    create: (ms: number) => new SqlDate(sqlTimeAt(kind, millisOf(ms))),
    is: (value) => value instanceof SqlDate && value[TO_VALUE]().kind === kind,
    statics: {
      valueOf: (text: unknown) => new SqlDate(parseSqlTime(kind, String(text))),
      from: (instant: { toEpochMilli(): number; nano(): number }) =>
        new SqlDate(sqlTimeAt(kind, instant.toEpochMilli(), instant.nano())),
    },
  });
}

function newDate(first: unknown = Date.now(), month?: number, ...rest: number[]): JavaDate {
  if (month !== undefined) return new JavaDate(new Date(Number(first) + 1900, month, ...rest).getTime());
  if (typeof first !== 'string') return new JavaDate(millisOf(first));
  const ms = Date.parse(first);
  if (Number.isNaN(ms)) throw illegalArgument(`The text "${first}" is not a date`);
  return new JavaDate(ms);
}

export const dateClasses: Classes = {
  'java.util.Date': javaClass({
    create: newDate,
    is: (value) => value instanceof JavaDate,
    statics: { from: (instant: { toEpochMilli(): number }) => new JavaDate(instant.toEpochMilli()) },
  }),
  [SQL_CLASSES.timestamp]: sqlClass('timestamp'),
  [SQL_CLASSES.date]: sqlClass('date'),
  [SQL_CLASSES.time]: sqlClass('time'),
};
