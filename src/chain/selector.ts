import type { NamedList } from '../config/named-list.js';
import type { FieldKind, FieldType, Schema } from '../config/schema.js';
import { flag, literal } from '../core/attributes.js';
import { ConfigError } from '../core/errors.js';
import { suggestName } from '../core/suggest.js';
import { simpleName } from '../core/text.js';
import { cachedByName } from '../indexes/stored/stored-form.js';
import { compileRegex } from '../java/regex.js';
import { parseFlag } from '../variables/options.js';
import { atParameter, refuseUnknownParameters } from './parameters.js';

export type FieldSelector = (field: string) => boolean;

export const EVERY_FIELD: FieldSelector = () => true;
export const NO_FIELD: FieldSelector = () => false;

const CRITERIA = {
  fieldName: literal('Selects the fields of these names.'),
  fieldRegex: literal('Selects the fields whose whole name matches one of these regexes.'),
  typeName: literal('Selects the fields of these types of the schema.'),
  typeClass: literal('Selects the fields whose type has one of these classes, such as solr.StrField.'),
  fieldNameMatchesSchemaField: flag('Selects the fields that the schema has (true) or lacks (false).'),
};

export const SELECTOR_PARAMETERS = {
  ...CRITERIA,
  exclude: literal('A <lst> of the other selectors, for fields to leave out.'),
};

const hasKind =
  (...kinds: FieldKind[]) =>
  (type: FieldType) =>
    kinds.includes(type.kind);

/** The classes and interfaces that other field types extend. */
const FAMILIES: Readonly<Record<string, (type: FieldType) => boolean>> = {
  FieldType: () => true,
  TextField: ({ className }) => className.endsWith('TextField'),
  StrField: ({ className }) => className.endsWith('UUIDField'),
  PointField: ({ className }) => className.endsWith('PointField'),
  TrieField: ({ className }) => className.includes('Trie'),
  NumericFieldType: hasKind('int', 'long', 'float', 'double', 'date'),
  NumericValueFieldType: hasKind('int', 'long', 'float', 'double', 'date'),
  IntValueFieldType: hasKind('int'),
  LongValueFieldType: hasKind('long'),
  FloatValueFieldType: hasKind('float'),
  DoubleValueFieldType: hasKind('double'),
  DateValueFieldType: hasKind('date'),
};

function isOfClass(type: FieldType, className: string): boolean {
  const wanted = simpleName(className);
  return simpleName(type.className) === wanted || (Object.hasOwn(FAMILIES, wanted) && !!FAMILIES[wanted]?.(type));
}

function typeCriterion(
  list: NamedList,
  parameter: 'typeName' | 'typeClass',
  schema: Schema | undefined,
): FieldSelector | undefined {
  const wanted = list.texts(parameter);
  if (wanted.length === 0) return undefined;
  if (!schema) throw new ConfigError('it needs a schema.', { hint: 'Select by fieldName or fieldRegex instead.' });
  const known = schema.definition.types.map(({ name }) => name);
  const unknown = parameter === 'typeName' ? wanted.find((name) => !known.includes(name)) : undefined;
  if (unknown) throw new ConfigError(`the schema has no type "${unknown}".`, { hint: suggestName(unknown, known) });
  return (field) => {
    const type = schema.field(field)?.type;
    return !!type && wanted.some((one) => (parameter === 'typeName' ? type.name === one : isOfClass(type, one)));
  };
}

/** With no schema, every column is a field. */
export const isInSchema = (schema: Schema | undefined, field: string): boolean => !schema || !!schema.field(field);

function presenceCriterion(list: NamedList, schema: Schema | undefined): FieldSelector | undefined {
  const [text] = list.texts('fieldNameMatchesSchemaField');
  if (text === undefined) return undefined;
  const wanted = parseFlag(text);
  if (wanted === undefined) throw new ConfigError(`it must be "true" or "false", not "${text}".`);
  return (field) => isInSchema(schema, field) === wanted;
}

/** Repeats of one kind are alternatives, and different kinds must all match. */
function criteriaOf(list: NamedList, schema: Schema | undefined, byDefault: FieldSelector): FieldSelector {
  const names = list.texts('fieldName');
  const patterns = atParameter(list, 'fieldRegex', () => list.texts('fieldRegex').map((text) => compileRegex(text)));
  const criteria = [
    names.length > 0 ? (field: string) => names.includes(field) : undefined,
    patterns.length > 0 ? (field: string) => patterns.some((pattern) => pattern.matches(field)) : undefined,
    atParameter(list, 'typeName', () => typeCriterion(list, 'typeName', schema)),
    atParameter(list, 'typeClass', () => typeCriterion(list, 'typeClass', schema)),
    atParameter(list, 'fieldNameMatchesSchemaField', () => presenceCriterion(list, schema)),
  ].filter((criterion) => criterion !== undefined);
  return criteria.length > 0 ? (field) => criteria.every((criterion) => criterion(field)) : byDefault;
}

/** Solr's field selectors. `byDefault` serves where none but `exclude` is given. */
export function selectorOf(list: NamedList, schema: Schema | undefined, byDefault: FieldSelector): FieldSelector {
  const misshapen = list.entries.find(({ name, element }) => name === 'exclude' && element.name !== 'lst');
  if (misshapen) {
    throw new ConfigError('exclude must be a <lst> of selectors.', {
      at: misshapen.element.at,
      hint: 'Write <lst name="exclude"><str name="fieldName">NAME</str></lst>.',
    });
  }
  const isIncluded = criteriaOf(list, schema, byDefault);
  const exclusions = list.lists('exclude').map((exclusion) => {
    refuseUnknownParameters('exclude', CRITERIA, exclusion);
    return criteriaOf(exclusion, schema, NO_FIELD);
  });
  return cachedByName((field) => isIncluded(field) && !exclusions.some((isExcluded) => isExcluded(field)));
}
