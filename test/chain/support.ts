// Loads a chain from real config files, and runs documents through it.
import { loadChain } from '../../src/chain/load.js';
import { loadProject } from '../../src/config/project.js';
import { naturalValue } from '../../src/indexes/stored/converters.js';
import { schemaXmlOf } from '../indexes/support.js';
import { testEnvironment } from '../support/components.js';
import { workspace } from '../support/workspace.js';

const FIELDS = `
  <dynamicField name="*_s" type="string"/><dynamicField name="*_ss" type="string" multiValued="true"/>
  <dynamicField name="*_t" type="text"/><dynamicField name="*_i" type="pint"/><dynamicField name="*_l" type="plong"/>
  <dynamicField name="*_f" type="pfloat"/><dynamicField name="*_d" type="pdouble"/>
  <dynamicField name="*_b" type="boolean"/><dynamicField name="*_dt" type="pdate"/>`;

function parameter([name, value]) {
  const named = name === '' ? '' : ` name="${name}"`;
  if (Array.isArray(value)) return `<arr${named}>${value.map((item) => parameter(['', item])).join('')}</arr>`;
  if (typeof value === 'object') return `<lst${named}>${Object.entries(value).map(parameter).join('')}</lst>`;
  const tag = { boolean: 'bool', number: 'int' }[typeof value] ?? 'str';
  return `<${tag}${named}>${String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</${tag}>`;
}

export const processor = (name, parameters = {}) =>
  `<processor class="solr.${name}Factory">\n${Object.entries(parameters).map(parameter).join('\n')}</processor>`;

export const chainXml = (attributes, ...processors) =>
  `<updateRequestProcessorChain ${attributes}>${processors.join('\n')}</updateRequestProcessorChain>`;

/** `stored` is what the index holds, by id. With `fields: null` there is no schema. */
export async function openChain({
  solrConfig = '',
  dataConfig = '',
  fields = '',
  files = {},
  parameters = {},
  stored = {},
  ...rest
}) {
  const { folder } = workspace({
    'data-config.xml': `<dataConfig>${dataConfig}<document><entity name="e" query="select 1"/></document></dataConfig>`,
    'solrconfig.xml': `<config>${solrConfig}</config>`,
    ...(fields !== null && { 'schema.xml': schemaXmlOf(FIELDS + fields) }),
    ...files,
  });
  const project = await loadProject({ path: `${folder}/data-config.xml` });
  const environment = testEnvironment({ folder });
  const chain = await loadChain({
    project,
    schema: project.schema,
    serverRunsChain: false,
    importKind: 'addition',
    parameters: new Map(Object.entries(parameters).map(([name, value]) => [name, [value].flat()])),
    plugins: {},
    fetch: async (ids) => new Map(ids.filter((id) => id in stored).map((id) => [id, stored[id]])),
    environment,
    ...rest,
  });

  /** Gives the fields of each document that passed, and else its verdict or the message of its error. */
  async function run(...rows) {
    const documents = rows.map((row) => ({ fields: new Map(Object.entries(row)) }));
    const verdicts = await chain.process(documents.map((document) => ({ kind: 'add', document })));
    run.documents = documents;
    return verdicts.map((verdict, i) =>
      verdict === 'pass' ? naturalValue(documents[i].fields) : (verdict.message ?? verdict),
    );
  }
  return { chain, run, project, warnings: environment.warnings };
}

export const chainOf = (processors, setup = {}) =>
  openChain({ solrConfig: chainXml('name="main" default="true"', ...[processors].flat()), ...setup });
