import { ConfigError, HeadraceError, messageOf } from '../../core/errors.js';
import type { Row } from '../../core/value.js';
import type { Scope } from '../../variables/scope.js';
import { type Operand, OperandError } from './operands.js';
import type { Expression, Leaf } from './parse.js';

/** What one evaluation works on. */
export interface Frame {
  readonly row: Row;
  readonly scope: Scope;
  /** The values of the expression's own variables. */
  readonly slots: Operand[];
}

export interface Compiled {
  readonly evaluate: (frame: Frame) => Operand;
  /** Present when it is the same for every row. */
  readonly value?: Operand;
}

/** The variables that are bound at one place in an expression. They hide columns of the same name. */
export type Names = ReadonlyMap<string, Compiled>;

/** What the compiler lends to the forms that decide for themselves how their operands are evaluated. */
export interface FormCompiler {
  compile(expression: Expression, names: Names): Compiled;
  /** A leaf as the value that it spells, never as a column. A `${…}` is one value, whatever it holds. */
  literal(leaf: Leaf): Compiled;
  /** A place in the frame for one variable. */
  newSlot(): number;
}

export const constant = (value: Operand): Compiled => ({ evaluate: () => value, value });

/** A function's failure on one row, under its name. */
export function explained(name: string, error: unknown): HeadraceError {
  if (error instanceof HeadraceError && !(error instanceof ConfigError)) return error;
  const message = error instanceof OperandError ? `${name} ${error.message}.` : `${name} failed: ${messageOf(error)}`;
  return new HeadraceError(message, { cause: error });
}
