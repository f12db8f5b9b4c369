import type { BigIntStats } from 'node:fs';
import { ConfigError, withContext } from '../../core/errors.js';
import { epochMsOf } from '../../core/value.js';
import { evaluateDateMath } from '../../java/date-math.js';
import { compileDatePattern } from '../../java/date-pattern.js';
import { localZone } from '../../java/zone.js';
import type { Scope } from '../../variables/scope.js';
import type { Template } from '../../variables/template.js';
import type { ProcessorSetup } from '../processor.js';

type FileBounds = Readonly<Record<'biggerThan' | 'smallerThan' | 'newerThan' | 'olderThan', Template | undefined>>;
type Setup = Pick<ProcessorSetup, 'entity' | 'scope'>;

const WALL_CLOCK = /^\d{4}-\d\d?-\d\d?( \d\d?:\d\d?:\d\d?(\.\d+)?)?$/;
const FIXED_DATE = /^\s*('?\s*\d{4}-|$)/;

function sizeOf(bound: Template | undefined, scope: Scope): number | undefined {
  const text = bound?.render(scope).trim();
  if (!text) return undefined;
  if (/^-?\d+$/.test(text)) return Number(text);
  throw new ConfigError(`A bound on size must be a number of bytes, not "${text}".`, { at: bound?.at });
}

function isLastIndexTime(bound: Template, entity: string): boolean {
  const [, owner] = /^\s*'?\$\{(?:dih|dataimporter)\.(?:([^.]+)\.)?last_index_time\}'?\s*$/.exec(bound.source) ?? [
    0,
    '',
  ];
  return owner === undefined || owner === entity;
}

function instantOf(bound: Template | undefined, scope: Scope, { entity }: Setup): number | undefined {
  if (!bound) return undefined;
  // The instant itself, since its text has no zone and only whole seconds.
  if (isLastIndexTime(bound, entity.name)) return scope.variables.lastIndexInstant?.getTime();
  const instant = epochMsOf(bound.evaluate(scope));
  if (instant !== undefined) return instant;
  const text = bound
    .render(scope)
    .trim()
    .replace(/^'(.*)'$/, '$1');
  if (text === '') return undefined;
  try {
    const wallClock = WALL_CLOCK.test(text) && compileDatePattern('yyyy-MM-dd HH:mm:ss').parse(`${text} 00:00:00`);
    return (wallClock || evaluateDateMath(text, Date.now(), localZone())).getTime();
  } catch (error) {
    throw withContext('A bound on time must be yyyy-MM-dd HH:mm:ss or date math', error, bound.at);
  }
}

/** Passes the files that lie strictly within the bounds. */
export function boundsFilter(bounds: FileBounds, scope: Scope, setup: Setup): (stats: BigIntStats) => boolean {
  const above = sizeOf(bounds.biggerThan, scope) ?? -1;
  const smallerThan = sizeOf(bounds.smallerThan, scope) ?? -1;
  const below = smallerThan < 0 ? Number.POSITIVE_INFINITY : smallerThan;
  const after = instantOf(bounds.newerThan, scope, setup) ?? Number.NEGATIVE_INFINITY;
  const before = instantOf(bounds.olderThan, scope, setup) ?? Number.POSITIVE_INFINITY;
  return (stats) => {
    const size = Number(stats.size);
    const time = Number(stats.mtimeMs);
    return size > above && size < below && time > after && time < before;
  };
}

/** Finds the faults of the bounds that need no variable. */
export function checkBounds(bounds: FileBounds, setup: Setup): void {
  const plain = Object.entries(bounds).filter(
    ([name, bound]) => name.endsWith('Than') && bound?.placeholders.length === 0,
  );
  boundsFilter(Object.fromEntries(plain) as FileBounds, setup.scope, setup);
}

/** Whether `newerThan` moves from run to run, so that a file can leave the list without being gone. */
export function isMovingBound(newerThan: Template | undefined, { scope }: Setup): boolean {
  const kinds = newerThan?.placeholders.map(({ kind }) => kind) ?? [];
  if (!newerThan || kinds.includes('column')) return false;
  if (kinds.some((kind) => kind !== 'property' && kind !== 'request')) return true;
  const text = newerThan.render(scope);
  return kinds.includes('request') ? text.trim() !== '' : !FIXED_DATE.test(text);
}
