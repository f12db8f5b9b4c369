import { isSecretName, SECRET_WORD } from '../../core/secret-names.js';
import { hideUrlLogins } from '../../run/secrets.js';

const MASK = '***';
const SECRET = String.raw`[\w.:-]{0,80}?${SECRET_WORD}[\w.:-]{0,80}`;
const ATTRIBUTE = /(?<![\w.:-])([\w.:-]+)(\s*=\s*)("[^"]*"|'[^']*')/g;
const IN_URL = new RegExp(String.raw`([?&;]${SECRET}=)(\{[^}]*\}|(?:&(?!amp;)\w+;|[^&;"'\s<])+)`, 'gi');
const IN_ORACLE_URL = /(jdbc:oracle:\w+:[^/@\s]+\/)[^\s]*@/gi;
const IN_ELEMENT = /(<str\s+name\s*=\s*["']([^"']*)["']\s*>)[^<]*/g;
const ENTITY = /(<!ENTITY\s+(\S+)\s+)("[^"]*"|'[^']*')/g;

const usesOf = (entity: string, text: string): number => text.split(`&${entity};`).length - 1;

/** Hides those that stand in a URL. */
export function hideInUrls(text: string): string {
  return hideUrlLogins(text).replace(IN_URL, `$1${MASK}`).replace(IN_ORACLE_URL, `$1${MASK}@`);
}

/** A config's text without its passwords: in attributes, URLs, entities, scripts' assignments and comments alike. */
export function hidePasswords(text: string): string {
  const masked = (quoted: string): string => `${quoted[0]}${MASK}${quoted[0]}`;
  const hideAttributes = (part: string): string =>
    part.replace(ATTRIBUTE, (_, name: string, equals: string, quoted: string) => {
      if (isSecretName(name)) return `${name}${equals}${quoted.length > 2 ? masked(quoted) : quoted}`;
      // A query may hold `password = '…'` in its turn.
      return `${name}${equals}${quoted[0]}${hideAttributes(quoted.slice(1, -1))}${quoted[0]}`;
    });
  let hidden = hideInUrls(hideAttributes(text)).replace(IN_ELEMENT, (whole, opening: string, name: string) =>
    isSecretName(name) ? `${opening}${MASK}` : whole,
  );
  // An entity is secret if something hidden used it, and may in its turn use another.
  for (let before = ''; hidden !== before; ) {
    before = hidden;
    const isSecret = (name: string): boolean => isSecretName(name) || usesOf(name, before) < usesOf(name, text);
    hidden = before.replace(ENTITY, (whole, opening: string, name: string, quoted: string) =>
      isSecret(name) ? `${opening}${masked(quoted)}` : whole,
    );
  }
  return hidden;
}
