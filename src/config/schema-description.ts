import type { ConfigElement } from '../core/element.js';
import { ConfigError } from '../core/errors.js';
import type { Schema } from './schema.js';
import { buildSchema } from './schema-builder.js';

const ELEMENT_NAMES = {
  fieldTypes: 'fieldType',
  fields: 'field',
  dynamicFields: 'dynamicField',
  copyFields: 'copyField',
};

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Builds a schema from the reply of Solr's Schema API, or from its `schema` member. `origin` is named in errors. */
export function schemaFromDescription(reply: unknown, origin = "Solr's schema"): Schema {
  const description = isRecord(reply) && isRecord(reply.schema) ? reply.schema : reply;
  const at = { file: origin };
  if (!isRecord(description) || !Array.isArray(description.fieldTypes)) {
    throw new ConfigError('This is not a description of a Solr schema.', {
      at,
      hint: 'Check that the URL names a Solr core or collection.',
    });
  }
  const element = (name: string, members: unknown, children: ConfigElement[] = [], text = ''): ConfigElement => {
    const plain = Object.entries(isRecord(members) ? members : {}).filter(([, value]) => typeof value !== 'object');
    const attributes = new Map(plain.map(([key, value]) => [key, String(value)]));
    return { name, attributes, children, text, at, attributeAt: new Map() };
  };
  const children = Object.entries(ELEMENT_NAMES).flatMap(([member, name]) => {
    const list = description[member];
    return Array.isArray(list) ? list.map((members) => element(name, members)) : [];
  });
  if (typeof description.uniqueKey === 'string') children.push(element('uniqueKey', {}, [], description.uniqueKey));
  return buildSchema(element('schema', description, children));
}
