// Short ways to make schemas and documents, and to write them to an index.
import { onTestFinished } from 'vitest';
import { buildSchema } from '../../src/config/schema-builder.js';
import { parseXml } from '../../src/config/xml/parse.js';

export const schemaXmlOf = (fields) => `<schema name="test" version="1.6">
  <fieldType name="string" class="solr.StrField"/>
  <fieldType name="boolean" class="solr.BoolField"/>
  <fieldType name="pint" class="solr.IntPointField" docValues="true"/>
  <fieldType name="plong" class="solr.LongPointField" docValues="true"/>
  <fieldType name="pfloat" class="solr.FloatPointField" docValues="true"/>
  <fieldType name="pdouble" class="solr.DoublePointField" docValues="true"/>
  <fieldType name="pdate" class="solr.DatePointField" docValues="true"/>
  <fieldType name="binary" class="solr.BinaryField" indexed="false"/>
  <fieldType name="text" class="solr.TextField">
    <analyzer><tokenizer class="solr.StandardTokenizerFactory"/><filter class="solr.LowerCaseFilterFactory"/></analyzer>
  </fieldType>
  <uniqueKey>id</uniqueKey>
  <field name="id" type="string" required="true"/>
  <field name="_version_" type="plong" indexed="false" stored="false"/>
  ${fields}
</schema>`;

export const schemaFrom = (xml) => buildSchema(parseXml(xml, 'schema.xml', {}));
export const schemaWith = (fields) => schemaFrom(schemaXmlOf(fields));

/** `children` are made with `add` too. */
export function add(fields, children = []) {
  const document = { id: fields.id, fields: new Map(Object.entries(fields)) };
  if (children.length > 0) document.children = children.map(({ document: { id: _, ...child } }) => child);
  return { kind: 'add', document };
}

export const remove = (id) => ({ kind: 'delete', id });
export const removeMatching = (query) => ({ kind: 'delete-query', query });

export async function collect(batches) {
  const items = [];
  for await (const batch of batches) items.push(...batch);
  return items;
}

export async function startWriter(index, options = {}) {
  const rejected = [];
  const onRejected = ({ id }, reason) => rejected.push({ id, reason });
  const writer = await index.openWriter({ parameters: new Map(), swap: false, onRejected, onRenamed() {}, ...options });
  onTestFinished(() => writer.abandon());
  return { writer, rejected };
}

/** Sends and commits, and gives what was rejected. */
export async function write(index, operations, options = {}) {
  const { writer, rejected } = await startWriter(index, options);
  await writer.send(operations);
  await writer.commit({ optimize: false });
  return rejected;
}
