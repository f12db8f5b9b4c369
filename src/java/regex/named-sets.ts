import { type CharSet, complement, range } from './char-set.js';

type Table = ReadonlyMap<string, string>;
const table = (entries: Record<string, string>): Table => new Map(Object.entries(entries));
const { raw } = String;

const CASED = raw`\p{Lowercase}\p{Uppercase}\p{Lt}`;
const UNICODE_WORD = raw`\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}`;
const IGNORABLE = raw`\0-\x08\x0e-\x1b\x7f-\x9f\p{Cf}`;

const POSIX = table({
  Lower: 'a-z',
  Upper: 'A-Z',
  ASCII: raw`\0-\x7f`,
  Alpha: 'a-zA-Z',
  Digit: '0-9',
  Alnum: 'a-zA-Z0-9',
  Punct: raw`\x21-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e`,
  Graph: raw`\x21-\x7e`,
  Print: raw`\x20-\x7e`,
  Blank: raw` \t`,
  Cntrl: raw`\0-\x1f\x7f`,
  XDigit: '0-9a-fA-F',
  Space: raw` \t-\r`,
  L1: raw`\0-\xff`,
  LD: raw`\p{L}\p{Nd}`,
  all: raw`\s\S`,
  javaLowerCase: raw`\p{Lowercase}`,
  javaUpperCase: raw`\p{Uppercase}`,
  javaTitleCase: raw`\p{Lt}`,
  javaAlphabetic: raw`\p{Alphabetic}`,
  javaIdeographic: raw`\p{Ideographic}`,
  javaDigit: raw`\p{Nd}`,
  javaDefined: raw`\p{Assigned}`,
  javaLetter: raw`\p{L}`,
  javaLetterOrDigit: raw`\p{L}\p{Nd}`,
  javaJavaIdentifierStart: raw`\p{L}\p{Nl}\p{Sc}\p{Pc}`,
  javaJavaIdentifierPart: raw`\p{L}\p{Nl}\p{Sc}\p{Pc}\p{Nd}\p{Mn}\p{Mc}${IGNORABLE}`,
  javaUnicodeIdentifierStart: raw`\p{ID_Start}`,
  javaUnicodeIdentifierPart: raw`\p{ID_Continue}${IGNORABLE}`,
  javaIdentifierIgnorable: IGNORABLE,
  javaSpaceChar: raw`\p{Z}`,
  javaWhitespace: raw`\t-\r\x1c-\x20\u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000`,
  javaISOControl: raw`\p{Cc}`,
  javaMirrored: raw`\p{Bidi_Mirrored}`,
});

/** What `\p{IsName}` means, and a POSIX name under `(?U)`. The keys are in upper case, without underscores. */
const UNICODE = table({
  ALPHA: raw`\p{Alphabetic}`,
  ALPHABETIC: raw`\p{Alphabetic}`,
  ALNUM: raw`\p{Alphabetic}\p{Nd}`,
  ASSIGNED: raw`\p{Assigned}`,
  BLANK: raw`\p{Zs}\t`,
  CNTRL: raw`\p{Cc}`,
  CONTROL: raw`\p{Cc}`,
  DIGIT: raw`\p{Nd}`,
  EMOJI: raw`\p{Emoji}`,
  EMOJIPRESENTATION: raw`\p{Emoji_Presentation}`,
  EXTENDEDPICTOGRAPHIC: raw`\p{Extended_Pictographic}`,
  GRAPH: raw`\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}\p{Co}`,
  HEXDIGIT: raw`\p{Nd}\p{Hex_Digit}`,
  IDEOGRAPHIC: raw`\p{Ideographic}`,
  JOINCONTROL: raw`\p{Join_Control}`,
  LETTER: raw`\p{L}`,
  LOWER: raw`\p{Lowercase}`,
  LOWERCASE: raw`\p{Lowercase}`,
  NONCHARACTERCODEPOINT: raw`\p{Noncharacter_Code_Point}`,
  PRINT: raw`\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}\p{Co}\p{Zs}`,
  PUNCT: raw`\p{P}`,
  PUNCTUATION: raw`\p{P}`,
  SPACE: raw`\p{White_Space}`,
  TITLECASE: raw`\p{Lt}`,
  UPPER: raw`\p{Uppercase}`,
  UPPERCASE: raw`\p{Uppercase}`,
  WHITESPACE: raw`\p{White_Space}`,
  WORD: UNICODE_WORD,
  XDIGIT: raw`\p{Nd}\p{Hex_Digit}`,
});

/** JavaScript knows scripts but not blocks. These are the blocks in common use. */
const BLOCKS = `BasicLatin 0 7f,Latin1Supplement 80 ff,LatinExtendedA 100 17f,LatinExtendedB 180 24f,
  IPAExtensions 250 2af,SpacingModifierLetters 2b0 2ff,CombiningDiacriticalMarks 300 36f,Greek 370 3ff,
  GreekAndCoptic 370 3ff,Cyrillic 400 4ff,CyrillicSupplementary 500 52f,CyrillicSupplement 500 52f,Armenian 530 58f,
  Hebrew 590 5ff,Arabic 600 6ff,Syriac 700 74f,ArabicSupplement 750 77f,Thaana 780 7bf,Devanagari 900 97f,
  Bengali 980 9ff,Gurmukhi a00 a7f,Gujarati a80 aff,Oriya b00 b7f,Tamil b80 bff,Telugu c00 c7f,Kannada c80 cff,
  Malayalam d00 d7f,Sinhala d80 dff,Thai e00 e7f,Lao e80 eff,Tibetan f00 fff,Myanmar 1000 109f,Georgian 10a0 10ff,
  HangulJamo 1100 11ff,Ethiopic 1200 137f,Cherokee 13a0 13ff,Khmer 1780 17ff,Mongolian 1800 18af,
  PhoneticExtensions 1d00 1d7f,CombiningDiacriticalMarksSupplement 1dc0 1dff,LatinExtendedAdditional 1e00 1eff,
  GreekExtended 1f00 1fff,GeneralPunctuation 2000 206f,SuperscriptsAndSubscripts 2070 209f,CurrencySymbols 20a0 20cf,
  LetterlikeSymbols 2100 214f,NumberForms 2150 218f,Arrows 2190 21ff,MathematicalOperators 2200 22ff,
  MiscellaneousTechnical 2300 23ff,ControlPictures 2400 243f,EnclosedAlphanumerics 2460 24ff,BoxDrawing 2500 257f,
  BlockElements 2580 259f,GeometricShapes 25a0 25ff,MiscellaneousSymbols 2600 26ff,Dingbats 2700 27bf,
  CJKRadicalsSupplement 2e80 2eff,KangxiRadicals 2f00 2fdf,CJKSymbolsAndPunctuation 3000 303f,Hiragana 3040 309f,
  Katakana 30a0 30ff,Bopomofo 3100 312f,HangulCompatibilityJamo 3130 318f,KatakanaPhoneticExtensions 31f0 31ff,
  EnclosedCJKLettersAndMonths 3200 32ff,CJKCompatibility 3300 33ff,CJKUnifiedIdeographsExtensionA 3400 4dbf,
  CJKUnifiedIdeographs 4e00 9fff,HangulSyllables ac00 d7af,HighSurrogates d800 db7f,LowSurrogates dc00 dfff,
  PrivateUseArea e000 f8ff,CJKCompatibilityIdeographs f900 faff,AlphabeticPresentationForms fb00 fb4f,
  ArabicPresentationFormsA fb50 fdff,VariationSelectors fe00 fe0f,CombiningHalfMarks fe20 fe2f,
  CJKCompatibilityForms fe30 fe4f,ArabicPresentationFormsB fe70 feff,HalfwidthAndFullwidthForms ff00 ffef,
  Specials fff0 ffff,MiscellaneousSymbolsAndPictographs 1f300 1f5ff,Emoticons 1f600 1f64f,
  TransportAndMapSymbols 1f680 1f6ff,SupplementalSymbolsAndPictographs 1f900 1f9ff,
  CJKUnifiedIdeographsExtensionB 20000 2a6df`;

const looseName = (name: string): string => name.replace(/[\s_-]/g, '').toUpperCase();

function block(name: string): string | undefined {
  const rows = BLOCKS.split(',').map((row) => row.trim().split(' '));
  const [, first, last] = rows.find(([known = '']) => looseName(known) === looseName(name)) ?? [];
  return first && last && range(Number.parseInt(first, 16), Number.parseInt(last, 16)).members;
}

function nativeProperty(name: string): string | undefined {
  try {
    return /^[\w=]+$/.test(name) ? new RegExp(`\\p{${name}}`, 'u').source : undefined;
  } catch {
    return undefined;
  }
}

function script(name: string): string | undefined {
  return nativeProperty(`Script=${name.toLowerCase().replace(/(?<=^|_)[a-z]/g, (letter) => letter.toUpperCase())}`);
}

function category(name: string): string | undefined {
  return POSIX.get(name) ?? (name.length <= 2 ? nativeProperty(`gc=${name}`) : undefined);
}

function membersOf(name: string, unicodeClasses: boolean): string | undefined {
  const [, key, value = ''] = /^(\w+)=(.*)$/.exec(name) ?? [];
  if (key !== undefined) {
    if (/^(sc|script)$/i.test(key)) return script(value);
    if (/^(blk|block)$/i.test(key)) return block(value);
    return /^(gc|general_category)$/i.test(key) ? category(value) : undefined;
  }
  const rest = name.slice(2);
  if (name.startsWith('In')) return block(rest);
  if (name.startsWith('Is')) return UNICODE.get(looseName(rest)) ?? category(rest) ?? script(rest);
  return (unicodeClasses ? UNICODE.get(name.toUpperCase()) : undefined) ?? category(name);
}

export interface ClassFlags {
  readonly ignoreCase: boolean;
  readonly unicodeClasses: boolean;
}

/** The set of `\p{name}`. */
export function propertySet(name: string, { ignoreCase, unicodeClasses }: ClassFlags): CharSet | undefined {
  const members = membersOf(name, unicodeClasses);
  if (members === undefined) return undefined;
  if (!ignoreCase) return { members };
  if (members === 'a-z' || members === 'A-Z') return { members: 'a-zA-Z' };
  if (/^\\p\{gc=L[ult]\}$/.test(members)) return { members: raw`\p{LC}` };
  return { members: /^\\p\{(Lowercase|Uppercase|Lt)\}$/.test(members) ? CASED : members };
}

const SHORTHANDS = table({
  d: raw`\d`,
  D: raw`\D`,
  w: raw`\w`,
  W: raw`\W`,
  s: raw` \t-\r`,
  S: raw`\0-\x08\x0e-\x1f\x21-\u{10ffff}`,
  h: raw` \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`,
  v: raw`\n-\r\x85\u2028\u2029`,
});
const UNICODE_SHORTHANDS = table({ d: raw`\p{Nd}`, w: UNICODE_WORD, s: raw`\p{White_Space}` });

/** The set of `\d`, `\S` and their like. */
export function shorthandSet(letter: string, { unicodeClasses }: ClassFlags): CharSet | undefined {
  const lower = letter.toLowerCase();
  const known = unicodeClasses && UNICODE_SHORTHANDS.has(lower) ? UNICODE_SHORTHANDS : SHORTHANDS;
  const direct = known.get(letter);
  if (direct !== undefined) return { members: direct };
  const opposite = known.get(lower);
  return opposite === undefined ? undefined : complement({ members: opposite });
}

/** What `\b` takes for part of a word. In Java 17 that is any letter, though `\w` is ASCII. */
export function boundaryClass({ unicodeClasses }: ClassFlags): string {
  return unicodeClasses ? `[${UNICODE_WORD}]` : raw`[\p{L}\p{Nd}\p{Mn}_]`;
}
