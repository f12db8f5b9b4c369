import { ConfigError } from '../core/errors.js';
import { memoize } from '../core/memoize.js';

/** A `java.util.Locale`. */
export interface Locale {
  /** A language tag that `Intl` has data for. The root locale reads as English. */
  readonly tag: string;
  readonly region: string | undefined;
}

export const ROOT: Locale = { tag: 'en', region: undefined };

/** Takes `de`, `de-CH` or `de_CH`. Blank and `ROOT` are the root locale. */
export const findLocale: (name: string) => Locale = memoize(500, (name: string) => {
  if (/^\s*(root|und)?\s*$/i.test(name)) return ROOT;
  const tag = name.trim().replaceAll('_', '-');
  // Intl throws for a tag that is not well formed, and answers with nothing for one that it has no data for.
  let known: string | undefined;
  try {
    [known] = Intl.DateTimeFormat.supportedLocalesOf(tag);
  } catch {}
  if (known) return { tag: known, region: new Intl.Locale(known).region };
  throw new ConfigError(`Unknown locale "${name}".`, { hint: 'Use a language tag, such as de or en-US.' });
});

export function toLocale(locale: Locale | string | undefined): Locale {
  return typeof locale === 'string' ? findLocale(locale) : (locale ?? ROOT);
}
