import type { RequestParameter } from '../variables/scope.js';
import type { HandlerConfig } from './model.js';

/** The parameters of one import: the handler's defaults, those given, its appends and then its invariants. */
export function requestParameters(
  handler: HandlerConfig,
  given: ReadonlyMap<string, readonly string[]>,
  trusted: boolean,
): Map<string, RequestParameter> {
  const merged = new Map<string, RequestParameter>();
  const set = (name: string, values: readonly string[], isTrusted: boolean): void => {
    const [first, ...others] = values;
    if (first !== undefined) merged.set(name, { value: others.length > 0 ? [...values] : first, trusted: isTrusted });
  };
  for (const [name, values] of handler.defaults) set(name, values, true);
  for (const [name, values] of given) set(name, values, trusted);
  for (const [name, values] of handler.appends) {
    const earlier = merged.get(name);
    set(name, [earlier?.value ?? [], values].flat(), earlier?.trusted ?? true);
  }
  for (const [name, values] of handler.invariants) set(name, values, true);
  return merged;
}
