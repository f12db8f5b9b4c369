import { SECRET_WORD } from '../core/secret-names.js';
import { escapeRegex } from '../core/text.js';

const MASK = '***';
const URL_PASSWORD = /(\/\/[^\s/:@]*:)[^\s/]*@/g;
/** The value ends before a `:line:column` that follows the URL. */
const SECRET_PARAMETER = new RegExp(
  String.raw`([?&;][\w.-]*${SECRET_WORD}=)[^\s&#]+?(?=(?::\d+){0,2}:?(?:[\s&#]|$))`,
  'gi',
);

/** Hides the password of each `//user:password@host`. */
export const hideUrlLogins = (text: string): string => text.replace(URL_PASSWORD, `$1${MASK}@`);

/** The passwords that a run has met, to keep them out of all that it says. */
export class Secrets {
  readonly #patterns = new Map<string, RegExp>();

  add(secret: string): void {
    if (secret === '' || this.#patterns.has(secret)) return;
    const escaped = escapeRegex(secret);
    // A short password such as "a" or "solr" is hidden only as a word, or messages could not be read.
    this.#patterns.set(
      secret,
      new RegExp(secret.length < 8 ? `(?<![\\p{L}\\d])${escaped}(?![\\p{L}\\d])` : escaped, 'gu'),
    );
  }

  hide(text: string): string {
    let hidden = hideUrlLogins(text).replace(SECRET_PARAMETER, `$1${MASK}`);
    for (const pattern of this.#patterns.values()) hidden = hidden.replace(pattern, MASK);
    return hidden;
  }

  /** The same error, fit to be shown. */
  hideIn(error: unknown): unknown {
    if (error instanceof Error) {
      const hidden = this.hide(error.message);
      if (hidden !== error.message) error.message = hidden;
    }
    return error;
  }
}
