import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readNamedList } from '../../src/config/named-list.js';
import { requestParameters } from '../../src/config/parameters.js';
import { loadProject } from '../../src/config/project.js';
import { workspace } from '../support/workspace.js';

const config = (name) => `<dataConfig><document><entity name="${name}"/></document></dataConfig>`;
const schema = (key) =>
  `<schema version="1.6"><fieldType name="s" class="solr.StrField"/><field name="${key}" type="s"/><uniqueKey>${key}</uniqueKey></schema>`;
const handler = (path, file, defaults = '', rest = '') =>
  `<requestHandler name="${path}" class="org.apache.solr.handler.dataimport.DataImportHandler">
    <lst name="defaults"><str name="config">${file}</str>${defaults}</lst>${rest}</requestHandler>`;
const solrConfig = (...parts) => `<config>${parts.join('\n')}</config>`;
const load = (files, path = '.', properties = {}) => loadProject({ path: workspace(files).path(path), properties });
const entityOf = (project) => project.config.entities[0].name;

describe("a core's folder", () => {
  const core = {
    'shop/core.properties': 'name=store\ncolour=red',
    'shop/conf/solrcore.properties': 'colour=blue\nsize=store\\u00e9',
    'shop/conf/solrconfig.xml': solrConfig(handler('/import/db', 'dih/db.xml')),
    'shop/conf/dih/db.xml': config('db'),
    'shop/conf/managed-schema': schema('sku'),
  };

  test.each(['shop', 'shop/conf', 'shop/conf/solrconfig.xml', 'shop/conf/dih/db.xml'])(
    'is found from %s',
    async (path) => {
      const project = await load(core, path);
      expect([entityOf(project), project.schema.uniqueKey, project.handler.name]).toEqual(['db', 'sku', 'import_db']);
      expect(project.folder).toMatch(/shop\/conf$/);
      expect(project.files).toHaveLength(5);
      expect(project.property('solr.core.name')).toBe('store');
    },
  );

  test('properties come from -D, the core and then the environment', async () => {
    vi.stubEnv('colour', 'green');
    vi.stubEnv('SHAPE', 'round');
    onTestFinished(() => vi.unstubAllEnvs());
    const { property } = await load(core, 'shop', { name: 'given' });
    const names = ['name', 'colour', 'size', 'SHAPE', 'env.colour', 'constructor'];
    expect(names.map(property)).toEqual(['given', 'red', 'storeé', 'round', 'green', undefined]);
  });

  test('an empty value in core.properties leaves the default', async () => {
    const project = await load({ ...core, 'shop/core.properties': 'name=\nconfig=\nschema=' }, 'shop');
    expect([entityOf(project), project.property('solr.core.name')]).toEqual(['db', 'shop']);
  });

  test('core.properties may move every file', async () => {
    const project = await load(
      {
        'c/core.properties': 'configSet=shared\nconfig=other.xml\nschema=fields.xml\nproperties=more.properties',
        'c/more.properties': 'which=two',
        'configsets/shared/conf/other.xml': solrConfig(handler('/dataimport', '${which}.xml')),
        'configsets/shared/conf/two.xml': config('two'),
        'configsets/shared/conf/fields.xml': schema('key'),
      },
      'c',
    );
    expect([entityOf(project), project.schema.uniqueKey]).toEqual(['two', 'key']);
  });

  test.each([
    ['', 'managed'],
    ['<schemaFactory class="ClassicIndexSchemaFactory"/>', 'classic'],
    [
      '<schemaFactory><bool name="mutable">${unset}</bool><str name="managedSchemaResourceName">own</str></schemaFactory>',
      'own',
    ],
  ])('with %j the schema is the %s one', async (factory, key) => {
    const schemas = { 'schema.xml': schema('classic'), 'managed-schema.xml': schema('managed'), own: schema('own') };
    const project = await load({ ...schemas, 'solrconfig.xml': solrConfig(factory), 'data-config.xml': config('e') });
    expect(project.schema.uniqueKey).toBe(key);
  });

  test("a config that is named by its server's path is found beside solrconfig.xml", async () => {
    const files = {
      'solrconfig.xml': solrConfig(handler('/dataimport', '/no/such/home/db.xml')),
      'db.xml': config('db'),
    };
    expect(entityOf(await load(files))).toBe('db');
  });

  test.each([
    [{}, 'gone.xml', 'There is no config at'],
    [{}, '.', 'has no data-config.xml'],
    [{ 'solrconfig.xml': solrConfig(handler('/dataimport', 'gone.xml')) }, '.', 'gone.xml: there is no such file'],
    [{ 'core.properties': 'configSet=no-such-set' }, '.', 'Cannot find the config set'],
    [{ 'core.properties': 'schema=gone.xml', 'data-config.xml': config('e') }, '.', 'gone.xml: there is no such file'],
  ])('explains what is missing %#', async (files, path, message) => {
    await expect(load(files, path)).rejects.toThrow(message);
  });
});

describe('several handlers', () => {
  const files = (first) => ({
    'solrconfig.xml': solrConfig(handler('/other', 'b.xml'), handler(first, 'a.xml')),
    'a.xml': config('a'),
    'b.xml': config('b'),
  });

  test('/dataimport is preferred', async () => expect(entityOf(await load(files('/dataimport')))).toBe('a'));

  test('a given file picks its own', async () => {
    expect((await load(files('/dataimport'), 'b.xml')).handler.name).toBe('other');
  });

  test('otherwise the choice is left to the operator', async () => {
    await expect(load(files('/one'))).rejects.toThrow('/other (b.xml), /one (a.xml)');
  });
});

describe('solrconfig.xml', () => {
  const loadWith = (...parts) => load({ 'solrconfig.xml': solrConfig(...parts), 'a.xml': config('a') });

  test('what we do not use may lack properties and includes', async () => {
    const project = await loadWith(
      '<lib dir="${solr.install.dir:..}/dist" regex="${unset}"/><xi:include href="gone.xml"/>',
      handler('/dataimport', 'a.xml', '<str name="p">${unset:a:b}$$</str>'),
    );
    expect([...project.solrConfig.children[0].attributes.values()]).toEqual(['../dist', '${unset}']);
    expect(project.handler.defaults.get('p')).toEqual(['a:b$']);
    expect(project.warnings).toEqual([expect.stringContaining('gone.xml')]);
  });

  test('the handler may not lack a property', async () => {
    await expect(loadWith(handler('/dataimport', 'a.xml', '<str name="p">${unset}</str>'))).rejects.toMatchObject({
      message: 'The property ${unset} has no value.',
      at: { line: 2 },
    });
  });

  test('parameters merge defaults, appends, invariants and initParams', async () => {
    const list = (name, entries) =>
      `<lst name="${name}">${Object.entries(entries)
        .map(([key, value]) => `<str name="${key}">${value}</str>`)
        .join('')}</lst>`;
    const project = await loadWith(
      `<initParams path="/update/**,/*">${list('defaults', { a: 'init', chain: 'c' })}${list('appends', { tag: 'init' })}</initParams>`,
      `<initParams path="/select">${list('defaults', { unrelated: 'x' })}</initParams>`,
      handler(
        '/dataimport',
        'a.xml',
        `<str name="a">own</str><int name="b"> 1 </int>${list('db', { host: 'h' })}${list('datasource', { password: 'p' })}`,
        list('appends', { tag: 'own' }) + list('invariants', { fixed: 'yes' }),
      ),
    );
    const given = new Map(Object.entries({ b: ['2'], tag: ['given'], fixed: ['no'] }));
    expect(Object.fromEntries(requestParameters(project.handler, given, false))).toEqual({
      config: { value: 'a.xml', trusted: true },
      a: { value: 'own', trusted: true },
      b: { value: '2', trusted: false },
      'db.host': { value: 'h', trusted: true },
      chain: { value: 'c', trusted: true },
      tag: { value: ['given', 'own', 'init'], trusted: false },
      fixed: { value: 'yes', trusted: true },
    });
  });

  test('named lists are typed, and a wrong value has its line', async () => {
    const { solrConfig: root } = await loadWith(
      '<p><int name="n">3</int><bool name="b">on</bool><str name="f">a</str><arr name="f"><float>1.5</float></arr><lst name="l"><null name="z"/></lst></p>',
      '<p><int name="n">three</int></p>',
      '<p><str name="s">${unset}</str></p>',
      handler('/dataimport', 'a.xml'),
    );
    const list = readNamedList(root.children[0]);
    expect([list.get('n'), list.get('b'), list.texts('f'), list.lists('l')[0].get('z')]).toEqual([
      3,
      true,
      ['a', '1.5'],
      null,
    ]);
    expect(() => readNamedList(root.children[1])).toThrow('must hold a whole number');
    expect(() => readNamedList(root.children[2])).toThrow('${unset} has no value');
  });
});
