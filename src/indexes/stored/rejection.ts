import { HeadraceError } from '../../core/errors.js';
import type { Value } from '../../core/value.js';
import { printValue } from '../../java/print.js';

/** Why one document cannot be stored. It costs that document and no other. */
export class Rejection extends HeadraceError {}

const SHOWN_CHARACTERS = 80;

export function quoteValue(value: Value): string {
  const text = printValue(value);
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);
}
