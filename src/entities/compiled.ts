import type { Scope } from '../variables/scope.js';
import type { Template } from '../variables/template.js';

/**
 * Compiles attributes that may hold variables. Plain ones are compiled at once, so that `validate` finds their
 * faults; others again whenever their text changes.
 */
export function compiledPerScope<T>(
  templates: readonly Template[],
  compile: (texts: readonly string[]) => T,
  render = (template: Template, scope: Scope): string => template.render(scope),
): (scope: Scope) => T {
  if (templates.every((template) => template.placeholders.length === 0)) {
    const compiled = compile(templates.map((template) => template.source));
    return () => compiled;
  }
  let last: { texts: readonly string[]; compiled: T } | undefined;
  return (scope) => {
    const texts = templates.map((template) => render(template, scope));
    if (!last?.texts.every((text, index) => text === texts[index])) last = { texts, compiled: compile(texts) };
    return last.compiled;
  };
}
