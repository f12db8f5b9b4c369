import type { EntityPlan } from '../../documents/plan.js';

type FieldTest = (field: string) => boolean;

function matcherOf(list: string | undefined): FieldTest | undefined {
  if (!list?.trim()) return undefined;
  const patterns = list.split(',').map((pattern) => pattern.trim());
  return (field) =>
    patterns.some((pattern) => (pattern.endsWith('*') ? field.startsWith(pattern.slice(0, -1)) : field === pattern));
}

/** Which fields count when asking whether one of the entity's documents has changed. Undefined if all do. */
export function comparedFieldsOf({ options }: EntityPlan): FieldTest | undefined {
  const [isListed, isExcluded] = [options.fingerprintInclude, options.fingerprintExclude].map(matcherOf);
  if (!isListed && !isExcluded) return undefined;
  return (field) => (isListed?.(field) ?? true) && !isExcluded?.(field);
}
