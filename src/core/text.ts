/** The items between commas, trimmed, without the empty ones. */
export const splitList = (text: string | undefined): string[] =>
  (text ?? '').split(',').flatMap((item) => item.trim() || []);

/** A regex that matches exactly this text. */
export const escapeRegex = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Undoes a URL's escapes. Text with a stray `%`, as people write in passwords, is taken as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A Java class's name without its package. */
export const simpleName = (className: string): string => className.slice(className.lastIndexOf('.') + 1).trim();
