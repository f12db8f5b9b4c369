import { type Compiled, explained, type FormCompiler, type Frame, type Names } from './compiled.js';
import type { Signature } from './function-spec.js';
import { demand, type Operand, toBoolean, toCount } from './operands.js';
import type { Call, Expression } from './parse.js';

/** A call whose operands are not simply all evaluated first. With `name=` among its parameters, it takes any names. */
export interface SpecialForm extends Signature {
  readonly aliases?: readonly string[];
  compile(call: Call, names: Names, compiler: FormCompiler): Compiled;
}

/** Compiles `name=value` operands, each of which sees those before it. `assign` evaluates them for one frame. */
function bind(named: Call['named'], outer: Names, compiler: FormCompiler) {
  const names = new Map(outer);
  const steps: ((frame: Frame) => void)[] = [];
  for (const [name, expression] of named) {
    const bound = compiler.compile(expression, names);
    if (bound.value !== undefined) {
      names.set(name, bound);
      continue;
    }
    const slot = compiler.newSlot();
    names.set(name, { evaluate: ({ slots }) => slots[slot] ?? null });
    steps.push((frame) => {
      frame.slots[slot] = bound.evaluate(frame);
    });
  }
  const assign = (frame: Frame): void => {
    for (const step of steps) step(frame);
  };
  return { names, assign };
}

/** Reads an operand as one type, and names the form if it is not. */
function typed<T>(form: string, { evaluate }: Compiled, read: (operand: Operand) => T): (frame: Frame) => T {
  return (frame) => {
    const operand = evaluate(frame);
    try {
      return read(operand);
    } catch (error) {
      throw explained(form, error);
    }
  };
}

const variable = (text: string): Expression => ({ kind: 'column', text });

/** What a `let` with no body gives: its last variable, or a record of those that `echo` names. */
function resultOfLet(variables: Call['named'], echo: Expression | undefined): Expression {
  const all = variables.map(([name]) => name);
  const last = all.at(-1);
  demand(last !== undefined && echo?.kind !== 'call', 'a variable, and plain names for echo');
  if (echo === undefined || echo.text === 'false') return variable(last);
  const shown = echo.text === 'true' ? all : echo.text.split(',').map((name) => name.trim());
  return { kind: 'call', name: 'tuple', operands: [], named: shown.map((name) => [name, variable(name)]) };
}

export const FORMS: Readonly<Record<string, SpecialForm>> = {
  val: {
    parameters: 'word',
    summary: 'The word itself, not a column.',
    aliases: ['raw'],
    compile({ operands: [word] }, _, compiler) {
      demand(word !== undefined && word.kind !== 'call', 'a plain value, not a call');
      return compiler.literal(word);
    },
  },
  if: {
    parameters: 'condition, then, else',
    summary: 'One of two values. Only that one is evaluated.',
    compile({ operands }, names, compiler) {
      const [condition, yes, no] = operands.map((one) => compiler.compile(one, names)) as [
        Compiled,
        Compiled,
        Compiled,
      ];
      const holds = typed('if', condition, toBoolean);
      return { evaluate: (frame) => (holds(frame) ? yes : no).evaluate(frame) };
    },
  },
  let: {
    parameters: 'name=value…, result?, echo=',
    summary: 'Binds variables in order. Gives the result, else the last variable, or with `echo` a record of them.',
    compile({ operands: [body], named }, outer, compiler) {
      const variables = named.filter(([name]) => name !== 'echo');
      const echo = named.find(([name]) => name === 'echo')?.[1];
      const { names, assign } = bind(variables, outer, compiler);
      const { evaluate } = compiler.compile(body ?? resultOfLet(variables, echo), names);
      return {
        evaluate(frame) {
          assign(frame);
          return evaluate(frame);
        },
      };
    },
  },
  tuple: {
    parameters: 'name=value…',
    summary: 'A record.',
    compile({ named }, names, compiler) {
      const members = named.map(([name, value]) => [name, compiler.compile(value, names)] as const);
      return { evaluate: (frame) => new Map(members.map(([name, { evaluate }]) => [name, evaluate(frame)])) };
    },
  },
  monteCarlo: {
    parameters: 'name=value…, expression, times',
    summary: 'A list of the results of evaluating the variables and the expression again and again.',
    compile({ operands, named }, outer, compiler) {
      const [body, times] = operands as [Expression, Expression];
      const { names, assign } = bind(named, outer, compiler);
      const { evaluate } = compiler.compile(body, names);
      const count = typed('monteCarlo', compiler.compile(times, outer), toCount);
      return {
        evaluate: (frame) =>
          Array.from({ length: count(frame) }, () => {
            assign(frame);
            return evaluate(frame);
          }),
      };
    },
  },
};
