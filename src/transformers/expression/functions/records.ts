import { define, type Family } from '../function-spec.js';
import { type Operand, toList, toRecord, toText } from '../operands.js';

export const memberOf = (record: Operand, name: Operand): Operand => toRecord(record).get(toText(name)) ?? null;

export const records: Family = {
  getValue: define('record, "name"', 'One member of a record.', memberOf, { exact: true }),
  col: define(
    'records, name',
    'One member of each record in a list.',
    (list, name) => toList(list).map((record) => memberOf(record, name)),
    { exact: true, nameAt: 1 },
  ),
};
