import type { Operand } from './operands.js';

export type Run = (...operands: Operand[]) => Operand;

/** The `name=value` operands of one call, which are constants. */
export type FunctionOptions = Readonly<Record<string, string | undefined>>;

interface Traits {
  readonly aliases?: readonly string[];
  /** Null for any operand makes the result null. */
  readonly passesNull?: boolean;
  /** Its numbers are integers, or operands handed on as they are. Those of other functions are floating-point. */
  readonly exact?: boolean;
  /** It is never worked out ahead of the rows. */
  readonly random?: boolean;
  /** It is there to handle columns that a row lacks, so those are not reported. */
  readonly expectsMissing?: boolean;
  /** The position of an operand that is a name in itself, and not a column. */
  readonly nameAt?: number;
}

export interface Signature {
  /** Such as `list, size?` or `a, b, …`, with `name=` for an option. It decides what a call may have. */
  readonly parameters: string;
  readonly summary: string;
}

export interface FunctionSpec extends Signature, Traits {
  create(options: FunctionOptions): Run;
}

export type Family = Readonly<Record<string, FunctionSpec>>;

export function define(parameters: string, summary: string, run: Run, traits: Traits = {}): FunctionSpec {
  return { parameters, summary, create: () => run, ...traits };
}

export function defineWithOptions(
  parameters: string,
  summary: string,
  create: FunctionSpec['create'],
  traits: Traits = {},
): FunctionSpec {
  return { parameters, summary, create, ...traits };
}

export function readSignature({ parameters }: Signature): { least: number; most: number; options: string[] } {
  const names = parameters === '' ? [] : parameters.split(', ');
  const options = names.filter((name) => name.includes('=')).map((name) => name.slice(0, name.indexOf('=')));
  const operands = names.filter((name) => !name.includes('=') && name !== '…');
  return {
    least: operands.filter((name) => !name.endsWith('?')).length,
    most: names.includes('…') ? Number.POSITIVE_INFINITY : operands.length,
    options,
  };
}
