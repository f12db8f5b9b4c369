const LETTER_OR_DIGIT = /[\p{L}\p{Nd}]+/gu;
/** Java looks at each half of such a character, and neither is a letter. */
const BEYOND_16_BITS = /[\u{10000}-\u{10ffff}]/gu;

/** Java lowers each character alone, and always into one character. */
const lowerCase = (word: string): string => word.replace(/[^a-z0-9]/g, (letter) => letter.toLowerCase().charAt(0));

/** Words of equal count stand in the order of Java's `HashMap`, which is thus part of the signature. */
function bucketOf(word: string, wordCount: number): number {
  let buckets = 16;
  while (wordCount > buckets * 0.75) buckets *= 2;
  let hash = 0;
  for (let i = 0; i < word.length; i++) hash = (Math.imul(hash, 31) + word.charCodeAt(i)) | 0;
  return (hash ^ (hash >>> 16)) & (buckets - 1);
}

/** The frequent words of a text with their counts rounded down, which small edits do not change. */
export function textProfile(text: string, quantRate: number, minTokenLength: number): string {
  const counts = new Map<string, number>();
  let most = 0;
  for (const token of text.replace(BEYOND_16_BITS, ' ').match(LETTER_OR_DIGIT) ?? []) {
    if (token.length <= minTokenLength) continue;
    const word = lowerCase(token);
    const count = (counts.get(word) ?? 0) + 1;
    counts.set(word, count);
    most = Math.max(most, count);
  }
  const step = Math.max(Math.round(Math.fround(most * Math.fround(quantRate))), most > 1 ? 2 : 1);
  return [...counts]
    .filter(([, count]) => count >= step)
    .map(([word, count]) => ({ word, count: count - (count % step), bucket: bucketOf(word, counts.size) }))
    .sort((a, b) => b.count - a.count || a.bucket - b.bucket)
    .map(({ word, count }) => `${word} ${count}`)
    .join('\n');
}
