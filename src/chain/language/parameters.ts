import { NamedList } from '../../config/named-list.js';
import { flag, integer, literal } from '../../core/attributes.js';
import { ConfigError } from '../../core/errors.js';
import type { Options } from '../../variables/options.js';
import { readParameters, refuseUnknownParameters } from '../parameters.js';
import type { UpdateProcessorSetup } from '../processor.js';

export const LANGUAGE_PARAMETERS = {
  langid: flag('Whether to detect at all.', { default: true }),
  'langid.fl': literal('The fields whose text is read, with commas between them.'),
  'langid.langField': literal('The field that gets the language code.'),
  'langid.langsField': literal('The field that gets the codes of the document and of each field detected alone.'),
  'langid.overwrite': flag('Detects even where langField has a value.', { default: false }),
  'langid.threshold': literal('The least certainty to accept, from 0 to 1.', { default: '0.5' }),
  'langid.allowlist': literal('The codes to accept, after lcmap.', { aliases: ['langid.whitelist'] }),
  'langid.lcmap': literal('Renames detected codes, as in "ja:cjk zh:cjk".'),
  'langid.fallback': literal('The code for when none is accepted.'),
  'langid.fallbackFields': literal('Fields that hold a code to use before fallback.', {
    aliases: ['langid.fallbackField'],
  }),
  'langid.enforceSchema': flag('Rejects a document whose field would map to one that the schema lacks.', {
    default: true,
  }),
  'langid.map': flag('Renames fields by language, as title to title_en.', { default: false }),
  'langid.map.fl': literal('The fields to rename, if not those of langid.fl.'),
  'langid.map.keepOrig': flag('Keeps the field that was renamed, too.', { default: false }),
  'langid.map.overwrite': flag('Has no effect: as in Solr, a renamed field always replaces its target.'),
  'langid.map.individual': flag('Detects the language of each renamed field alone.', { default: false }),
  'langid.map.individual.fl': literal('The fields to detect alone, if not all that are renamed.'),
  'langid.map.lcmap': literal('Renames codes in field names only.'),
  'langid.map.pattern': literal('A regex for the name of the field.', { default: '(.*)' }),
  'langid.map.replace': literal('Its replacement, where {lang} is the code.', { default: '$1_{lang}' }),
  'langid.maxFieldValueChars': integer('The most characters to read of one value.', { default: 10_000 }),
  'langid.maxTotalChars': integer('The most characters to read of one document.', { default: 20_000 }),
  'langid.idField': literal('Has no effect: Solr uses it only in its log.'),
  'langid.model': literal("Has no effect: OpenNLP's model is not used."),
};

export const PARAMETER_GROUPS = {
  defaults: literal('A <lst> of the other parameters, which a request may override.'),
  appends: literal('A <lst> of the other parameters, used where no other place gives them.'),
  invariants: literal('A <lst> of the other parameters, which a request cannot override.'),
};

export type LanguageOptions = Options<typeof LANGUAGE_PARAMETERS>;

/** The invariants win, then the request, then the rest. */
export function readLanguageOptions({
  list,
  element,
  parameters,
}: Pick<UpdateProcessorSetup, 'list' | 'element' | 'parameters'>): { options: LanguageOptions; list: NamedList } {
  const group = (name: string) => list.lists(name).flatMap(({ entries }) => entries);
  const ungrouped = list.entries.filter(({ name }) => !Object.hasOwn(PARAMETER_GROUPS, name));
  const invariants = group('invariants');
  const merged = new NamedList([...invariants, ...group('defaults'), ...ungrouped, ...group('appends')]);
  refuseUnknownParameters('Language detection', LANGUAGE_PARAMETERS, merged);
  const overrides = new Map([...parameters].filter(([key]) => !invariants.some(({ name }) => name === key)));
  return { options: readParameters(LANGUAGE_PARAMETERS, merged, element, overrides), list: merged };
}

export function readCodeMap(text: string | undefined): Map<string, string> {
  const pairs = (text ?? '').split(/[\s,]+/).filter((pair) => pair !== '');
  return new Map(
    pairs.map((pair) => {
      const [from, to, ...rest] = pair.split(':');
      if (from && to && rest.length === 0) return [from, to];
      throw new ConfigError(`"${pair}" is not a pair of codes.`, { hint: 'Write it like "ja:cjk zh:cjk".' });
    }),
  );
}
