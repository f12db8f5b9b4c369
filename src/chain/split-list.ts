/** The items of a parameter that takes commas. */
export const splitList = (text: string | undefined): string[] =>
  (text ?? '').split(',').flatMap((item) => item.trim() || []);
