import { HttpError } from './http.js';

const REFUSED: readonly (readonly [RegExp, string])[] = [
  [/^dataConfig$/i, 'a request never supplies a config'],
  [/^writerImpl$/i, 'the operator chooses the index, with --index'],
  [/^stream\.(file|url)$/, 'send the data as the body of a POST'],
  [/^(post-)?processor$/, 'name a chain of the config with update.chain'],
];

/** Refuses the parameters that would have a request decide what code runs, or what is read. */
export function checkParameterNames(names: Iterable<string>): void {
  for (const name of names) {
    const [, reason] = REFUSED.find(([pattern]) => pattern.test(name)) ?? [];
    if (reason) throw new HttpError(403, `The parameter ${name} is refused: ${reason}.`);
  }
}
