import type { FieldConfig } from '../../config/model.js';
import type { Schema } from '../../config/schema.js';
import { double, integerValue, SqlTime, type Value } from '../../core/value.js';
import { printValue } from '../../java/print.js';
import { localZone } from '../../java/zone.js';
import type { Reading } from '../../sources/sql/collector.js';
import { parseTime } from '../../sources/sql/decoders.js';
import type { Column, Decoder, Raw } from '../../sources/sql/dialect.js';
import { NUMBER } from '../../sources/sql/text/literals.js';

/** Gets the database's own text, and the value that the column would have without `convertType`. */
type Conversion = (text: string, value: Exclude<Value, null>) => Value;

// What cannot be converted stays as it is, so that the index rejects that one document and says why.
const toInteger: Conversion = (text, value) => {
  if (typeof value === 'boolean' && !NUMBER.test(text)) return Number(value);
  const whole = /^\s*([+-]?\d+)(\.\d*)?\s*$/.exec(text)?.[1];
  return whole === undefined ? value : integerValue(BigInt(whole));
};
const toDouble: Conversion = (text, value) => (NUMBER.test(text.trim()) ? double(Number(text)) : value);
const toBoolean: Conversion = (text, value) => {
  if (/^(t|true|y|yes|on)$/i.test(text)) return true;
  if (/^(f|false|n|no|off)$/i.test(text)) return false;
  return NUMBER.test(text) ? Number(text) !== 0 : value;
};
const toTimestamp: Conversion = (text, value) => {
  if (value instanceof SqlTime) return new SqlTime('timestamp', value.epochMs, value.nanos, value.sourceText);
  return parseTime('timestamp', text, localZone()) ?? value;
};

const CONVERSIONS: ReadonlyMap<string, Conversion> = new Map([
  ...['integer', 'sint', 'long', 'slong'].map((name) => [name, toInteger] as const),
  ...['float', 'sfloat', 'double', 'sdouble'].map((name) => [name, toDouble] as const),
  ['date', toTimestamp],
  ['boolean', toBoolean],
  ['binary', (text, value) => (value instanceof Uint8Array ? value : Buffer.from(text))],
]);

function ownText(raw: Raw, value: Value): string {
  if (typeof raw === 'string') return raw;
  if (raw instanceof Uint8Array)
    return typeof value === 'boolean' ? String(Number(value)) : Buffer.from(raw).toString();
  return typeof value === 'object' ? printValue(value) : String(raw);
}

function converted({ decode }: Column, conversion: Conversion | undefined): Decoder {
  return (raw) => {
    const value = decode ? decode(raw) : raw;
    if (value === null) return null;
    return conversion ? conversion(ownText(raw, value), value) : ownText(raw, value);
  };
}

/** How an entity's fields change the way that its columns are read. */
export function columnReading(
  fields: readonly FieldConfig[],
  schema: Schema | undefined,
  convertType: boolean,
): Reading['convert'] {
  const typeOf = (name: string) => schema?.field(schema.targetOf(name) ?? name)?.type;
  return (column) => {
    const own = fields.filter((field) => field.column === column.label);
    if (convertType) {
      const field = own.at(-1);
      const typeName = field && (typeOf(field.name)?.name ?? field.element.attributes.get('type'));
      return converted(column, CONVERSIONS.get(typeName ?? ''));
    }
    if (column.kind !== 'flag') return undefined;
    // A tinyint(1) can hold 2, which a number field must not get as "true".
    const targets = own.length > 0 ? own.map(({ name }) => name) : [column.label];
    const wantsNumber = targets.some((name) => /^(int|long|float|double)$/.test(typeOf(name)?.kind ?? ''));
    return wantsNumber ? (raw) => (raw === 0 || raw === 1 ? raw === 1 : raw) : undefined;
  };
}
