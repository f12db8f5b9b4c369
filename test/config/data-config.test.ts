import { describe, expect, test } from 'vitest';
import { chooseSource } from '../../src/config/choose-source.js';
import { loadProject } from '../../src/config/project.js';
import { workspace } from '../support/workspace.js';

const load = (xml, others) => loadProject({ path: workspace({ 'data-config.xml': xml, ...others }).folder });
const withEntities = (entities, head = '') => `<dataConfig>${head}<document>${entities}</document></dataConfig>`;
const entitiesOf = async (entities) => (await load(withEntities(entities))).config.entities;

test('reads an entity, with blank attributes as absent and no variable resolved', async () => {
  const [entity] = await entitiesOf(
    '<entity name="e" pk=" " processor="" dataSource="" transformer=" A, script:f ," query="${x:1}"><field column="c" name=""/></entity>',
  );
  expect(entity).toMatchObject({
    pk: undefined,
    sourceName: undefined,
    processor: 'SqlEntityProcessor',
    transformers: ['A', 'script:f'],
    fields: [{ column: 'c', name: 'c' }],
  });
  expect(entity.element.attributes.get('query')).toBe('${x:1}');
});

test('the first entity on a path without rootEntity="false" starts documents', async () => {
  const [top] = await entitiesOf(
    '<entity name="t" rootEntity="false"><entity name="a" child="true"><entity name="b" rootEntity="true" child="true"/></entity></entity>',
  );
  const path = [top, top.children[0], top.children[0].children[0]];
  expect(path.map((entity) => [entity.isDocumentRoot, entity.isChildDocument])).toEqual([
    [false, false],
    [true, false],
    [false, true],
  ]);
});

test('makes up names that are free, and lets names repeat', async () => {
  const entities = await entitiesOf('<entity/><entity name="entity1"/><entity name="entity1"/><entity/>');
  expect(entities.map(({ name }) => name)).toEqual(['entity2', 'entity1', 'entity1', 'entity3']);
});

test.each([
  ['<script>\nvar a = 1 &lt; 2;</script>', '\nvar a = 1 < 2;', 1],
  ['<script>note\n<![CDATA[var a;]]></script><script>second</script>', 'var a;', 2],
])('reads the script of %j', async (script, code, line) => {
  const { config } = await load(`<wrapper>${withEntities('', script)}</wrapper>`);
  expect(config.script).toMatchObject({ language: 'JavaScript', code, at: { line } });
});

test.each([
  ['<config/>', 'no <dataConfig>'],
  ['<dataConfig><entity/></dataConfig>', 'has no <document>'],
  [withEntities('<entity name="a.b"/>'), 'holds a dot'],
  [withEntities('<entity name="request"/>'), 'is reserved'],
  [withEntities('<entity><field name="n"/></entity>'), 'needs the attribute "column"'],
  [withEntities('', '<propertyWriter/><propertyWriter/>'), 'more than one <propertyWriter>'],
])('refuses %s', async (xml, message) => {
  await expect(load(xml)).rejects.toMatchObject({ message: expect.stringContaining(message), at: { line: 1 } });
});

describe('chooseSource', () => {
  async function chosen(wanted, sources, others) {
    const head = sources.map((name, index) => `<dataSource name="${name}" url="${index}"/>`).join('');
    const project = await load(withEntities(`<entity name="e" dataSource="${wanted}"/>`, head), others);
    const warnings = [];
    const source = chooseSource(project, project.config.entities[0], (warning) => warnings.push(warning));
    return [source?.element.attributes.get('url'), warnings.length];
  }

  test.each([
    ['b', ['a', 'b', 'b'], ['2', 0]],
    ['', ['a', ''], ['1', 0]],
    ['', ['a'], ['0', 0]],
    ['', ['a', 'b'], ['0', 1]],
    ['null', ['a', 'b', ''], ['2', 0]],
    ['typo', ['a'], ['0', 1]],
    ['a', [], [undefined, 0]],
  ])('%j among %j', async (wanted, sources, expected) => {
    expect(await chosen(wanted, sources)).toEqual(expected);
  });

  test('an unknown name among several is an error', async () => {
    await expect(chosen('store', ['shop', ''])).rejects.toMatchObject({ hint: 'Use one of: shop.' });
    await expect(chosen('shpo', ['shop', ''])).rejects.toMatchObject({ hint: 'Did you mean "shop"?' });
  });

  test("the handler's source wins", async () => {
    const source = '<lst name="datasource"><str name="name">a</str><str name="url">handler</str></lst>';
    const handler = `<requestHandler name="/dataimport" class="solr.DataImportHandler"><lst name="defaults">${source}</lst></requestHandler>`;
    expect(await chosen('a', ['a'], { 'solrconfig.xml': `<config>${handler}</config>` })).toEqual(['handler', 0]);
  });
});
