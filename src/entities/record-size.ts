import { integer } from '../core/attributes.js';
import { HeadraceError, type Location } from '../core/errors.js';

/** The attribute that keeps a runaway record from filling memory. */
export const maxRecordSize = integer('The most characters that one record may hold.', {
  default: 64 * 1024 * 1024,
  ours: true,
});

export function recordTooLarge(limit: number, at?: Location): HeadraceError {
  return new HeadraceError(`A record holds more than ${limit} characters.`, {
    at,
    hint: 'If that is right, raise maxRecordSize on the entity.',
  });
}
