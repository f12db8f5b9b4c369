// Makes one reader of files and its source, as a run would, and reads it to the end.
import { onTestFinished } from 'vitest';
import { processors } from '../../src/entities/list.js';
import { sources } from '../../src/sources/list.js';
import { readOptions } from '../../src/variables/options.js';
import { element, testEnvironment, testScope } from './components.js';

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** The bytes in chunks that end at each of `cuts`. */
export async function* cutAt(bytes, cuts = []) {
  let start = 0;
  for (const end of [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length]) {
    yield bytes.subarray(start, end);
    start = end;
  }
}

export async function makeSource(type, attributes = {}, environment = testEnvironment(), scope = testScope()) {
  const spec = (await sources[type]()).default;
  const config = { element: element('dataSource', attributes), name: undefined, type };
  const source = await spec.create({
    options: readOptions(spec.attributes, config.element, scope),
    config,
    scope,
    environment,
  });
  onTestFinished(() => source.close());
  return source;
}

export function entityOf(attributes = {}, fields = []) {
  return {
    element: element('entity', attributes),
    name: 'e',
    transformers: attributes.transformer?.split(',') ?? [],
    sourceName: attributes.dataSource,
    pk: attributes.pk,
    isDocumentRoot: true,
    children: [],
    fields: fields.map((field) => ({
      element: element('field', field),
      column: field.column,
      name: field.name ?? field.column,
    })),
  };
}

/** `content` is what the source gives; without it, `source` is the type and attributes of a real one. */
export async function makeReader(processor, attributes, settings = {}) {
  const { fields = [], content, cuts, folder, source = ['FileDataSource'], scope = testScope(), ...rest } = settings;
  const environment = testEnvironment({ folder });
  const spec = (await processors[`${processor}EntityProcessor`]()).default;
  const entity = entityOf(attributes, fields);
  const open = async () => ({ name: 'data', bytes: cutAt(Buffer.from(content), cuts), warn: environment.warn });
  const reader = await spec.create({
    ...{ entity, scope, environment, ...rest },
    options: readOptions(spec.attributes, entity.element, scope),
    fields: entity.fields.map((field) => ({
      ...field,
      options: readOptions(spec.fieldAttributes ?? {}, field.element, scope),
    })),
    source: () =>
      content === undefined ? makeSource(source[0], source[1], environment, scope) : { openerFor: () => ({ open }) },
  });
  onTestFinished(() => reader.close?.());
  return { reader, scope, warnings: environment.warnings };
}

/** The rows as objects, and the error that ended them, if any. `transform` stands in for the transformers. */
export async function readEntity(processor, attributes, { transform = () => {}, ...settings } = {}) {
  const { reader, scope, warnings } = await makeReader(processor, attributes, settings);
  const result = { reader, scope, warnings, rows: [], error: undefined };
  const stream = reader.rows(scope);
  try {
    for await (const batch of stream) {
      for (const row of batch) {
        transform(row);
        stream.transformed?.(row);
        result.rows.push(Object.fromEntries(row));
      }
    }
  } catch (error) {
    result.error = error;
  }
  return result;
}
