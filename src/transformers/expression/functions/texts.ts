import { randomUUID } from 'node:crypto';
import { compileRegex } from '../../../java/regex.js';
import { define, defineWithOptions, type Family, type FunctionSpec } from '../function-spec.js';
import { eachValue, toCount, toText } from '../operands.js';

const onText = (summary: string, change: (text: string) => string): FunctionSpec =>
  define('text', summary, (operand) => eachValue(operand, (value) => change(toText(value))));

export const texts: Family = {
  concat: defineWithOptions(
    'a, …, delim=',
    'Joins values as text. Null is an error.',
    ({ delim = '' }) =>
      (...operands) =>
        operands.map(toText).join(delim),
  ),
  split: define(
    'text, regex',
    'The pieces between the matches of a Java regex.',
    (text, regex) => compileRegex(toText(regex)).split(toText(text), -1),
    { passesNull: true },
  ),
  matches: define(
    'text, regex',
    'Whether a Java regex matches anywhere in it.',
    (text, regex) => compileRegex(toText(regex)).test(toText(text)),
    { passesNull: true },
  ),
  upper: onText('In upper case.', (text) => text.toUpperCase()),
  lower: onText('In lower case.', (text) => text.toLowerCase()),
  trim: onText('Without space at its ends.', (text) => text.trim()),
  trunc: define('text, length', 'Its first characters.', (text, length) =>
    eachValue(text, (value) => [...toText(value)].slice(0, toCount(length)).join('')),
  ),
  uuid: define('', 'A random UUID.', () => randomUUID(), { random: true }),
};
