import { findLocale } from '../../java/locale.js';
import { withArgumentErrors } from './exceptions.js';
import { addBeanProperties, type Classes, exposed } from './java-class.js';

/** A `java.util.Locale`. */
export class JavaLocale {
  readonly #language: string;
  readonly #country: string;

  constructor(language: string, country = '') {
    this.#language = language.toLowerCase();
    this.#country = country.toUpperCase();
  }

  getLanguage(): string {
    return this.#language;
  }

  getCountry(): string {
    return this.#country;
  }

  getDisplayLanguage(locale?: JavaLocale): string {
    return this.#language && (new Intl.DisplayNames(tagOf(locale), { type: 'language' }).of(this.#language) ?? '');
  }

  getDisplayCountry(locale?: JavaLocale): string {
    return this.#country && (new Intl.DisplayNames(tagOf(locale), { type: 'region' }).of(this.#country) ?? '');
  }

  toLanguageTag(): string {
    return String(this).replace('_', '-');
  }

  toString(): string {
    return this.#country ? `${this.#language}_${this.#country}` : this.#language;
  }
}
addBeanProperties(JavaLocale);

const DEFAULT = new JavaLocale('en', 'US');

/** The tag under which `Intl` knows a locale. With none, US English: a run must not depend on its machine. */
export function tagOf(locale: JavaLocale | null | undefined): string {
  return withArgumentErrors(() => findLocale(String(locale ?? DEFAULT)).tag);
}

function forLanguageTag(tag: string): JavaLocale {
  const [language = '', ...rest] = tag.split('-');
  return new JavaLocale(
    language,
    rest.find((part) => part.length === 2),
  );
}

const CONSTANTS =
  'ROOT= ENGLISH=en FRENCH=fr GERMAN=de ITALIAN=it JAPANESE=ja KOREAN=ko CHINESE=zh SIMPLIFIED_CHINESE=zh-CN ' +
  'TRADITIONAL_CHINESE=zh-TW US=en-US UK=en-GB CANADA=en-CA CANADA_FRENCH=fr-CA FRANCE=fr-FR GERMANY=de-DE ' +
  'ITALY=it-IT JAPAN=ja-JP KOREA=ko-KR CHINA=zh-CN TAIWAN=zh-TW';

export const localeClasses: Classes = {
  'java.util.Locale': exposed(JavaLocale, {
    ...Object.fromEntries(
      [...CONSTANTS.matchAll(/(\w+)=(\S*)/g)].map(([, name, tag = '']) => [name, forLanguageTag(tag)]),
    ),
    forLanguageTag,
    getDefault: () => DEFAULT,
  }),
};
