import { WholeDouble } from '../../../src/core/value.js';
import { compileExpression } from '../../../src/transformers/expression/compile.js';
import { row, testScope } from '../../support/components.js';

function plain(value) {
  if (Array.isArray(value)) return value.map(plain);
  if (value instanceof Map) return Object.fromEntries([...value].map(([name, item]) => [name, plain(item)]));
  return value instanceof WholeDouble ? value.value : value;
}

export const evaluateExactly = (source, columns = {}, scope = testScope()) =>
  compileExpression(source)(row(columns), scope);

/** With plain numbers and objects, for comparing. */
export const evaluate = (...given) => plain(evaluateExactly(...given));
