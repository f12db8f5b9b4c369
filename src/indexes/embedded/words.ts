/** SQLite's fastest tokenizer takes all beyond ASCII for letters, so `foldText` must leave nothing else there. */
export const TOKENIZER = "ascii tokenchars '_'";

/** A token that no folded text has. Between two values, it keeps a phrase from running across them. */
export const VALUE_GAP = ' § ';

const BEYOND_ASCII = /[\u0080-\uffff]/;
const RUN_BEYOND_ASCII = /[\u0080-\uffff]+/g;
/** The accents of Latin, Greek and Cyrillic, the vowel points of Hebrew and Arabic, soft hyphens and emoji styles. */
const IGNORED_MARKS = /[\u0300-\u036f]|[\u05b0-\u05bd]|[\u064b-\u0652]|[\ufe00-\ufe0f]|\u00ad/g;
const NOT_IN_A_WORD = /[^\p{L}\p{N}\p{M}_]/gu;
/** These scripts put no space between words. Each character is a token, and a word is found as a phrase. */
const UNSPACED = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}]/gu;
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ħ: 'h',
  ı: 'i',
  ς: 'σ',
};
const SPECIAL_LETTERS = new RegExp(`[${Object.keys(PLAIN_LETTERS).join('')}]`, 'g');

function foldRun(run: string): string {
  return run
    .replace(IGNORED_MARKS, '')
    .replace(NOT_IN_A_WORD, ' ')
    .normalize('NFKD')
    .toLowerCase()
    .replace(IGNORED_MARKS, '')
    .replace(SPECIAL_LETTERS, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .normalize('NFC')
    .replace(NOT_IN_A_WORD, ' ')
    .replace(UNSPACED, ' $& ');
}

// Most runs are one accented letter or one dash.
const foldedCharacters = new Map<string, string>();

function foldCached(run: string): string {
  if (run.length > 1) return foldRun(run);
  if (!foldedCharacters.has(run)) foldedCharacters.set(run, foldRun(run));
  return foldedCharacters.get(run) ?? run;
}

/** Folds case and accents beyond ASCII, and leaves the rest to the tokenizer. */
export function foldText(text: string): string {
  return BEYOND_ASCII.test(text) ? text.replace(RUN_BEYOND_ASCII, foldCached) : text;
}

/** The tokens that SQLite makes of the folded text. */
export function wordsOf(text: string): string[] {
  return (
    foldText(text)
      .toLowerCase()
      .match(/[\w\u0080-\uffff]+/g) ?? []
  );
}
