import { randomBytes } from 'node:crypto';

const MARK = '_headrace_';

/** For an index that is built beside the live one. */
export function newSwapName(alias: string): string {
  return `${alias}${MARK}${new Date().toISOString().replace(/\D/g, '').slice(0, 14)}${randomBytes(2).toString('hex')}`;
}

/** Whether a swap made this index, so that a later one may drop it. */
export function isSwapName(alias: string, name: string): boolean {
  return name.startsWith(alias + MARK) && /^[\da-f]{18}$/.test(name.slice(alias.length + MARK.length));
}
