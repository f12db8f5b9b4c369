// Scripts through the real command.
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { workspace } from '../support/workspace.js';

const SPIN = 'function spin(ms) { for (var end = Date.now() + ms; Date.now() < end; ); }';

function project({ script = '', entity = '', processor = '', files = {}, rows = 3 }) {
  const chain = `<updateRequestProcessorChain default="true">
    <processor class="solr.StatelessScriptUpdateProcessorFactory">${processor}</processor></updateRequestProcessorChain>`;
  const space = workspace({
    ...files,
    'data-config.xml': `<dataConfig>
      <dataSource url="jdbc:sqlite:source.db"/>
      <script><![CDATA[
${script}
      ]]></script>
      ${processor && chain}
      <document><entity name="item" query="select * from item order by id" ${entity}></entity></document>
    </dataConfig>`,
  });
  const database = new Sqlite(space.path('source.db'));
  database.exec('create table item (id integer, name text)');
  for (let id = 1; id <= rows; id++) database.prepare('insert into item values (?, ?)').run(id, `name ${id}`);
  database.close();
  return space;
}

describe('a transformer', () => {
  const entity = 'transformer="script:f" scriptTimeout="400ms"';

  test('queries its source, and prints to standard error', async () => {
    const script = `function f(row, context) {
      print('at ' + row.id);
      row.later = context.getDataSource().getData('select count(*) n from item where id > ' + row.id).next().n;
      return row;
    }`;
    const space = project({ script, entity: 'transformer="script:f"', rows: 2 });
    expect(await space.report('full-import')).toMatchObject({ status: 0, stderr: expect.stringContaining('at 2') });
    expect((await space.exported()).map(({ later }) => later)).toEqual([1, 0]);
  });

  test('that fails is named with its line in the config', async () => {
    const { status, stderr } = await project({ script: 'function f(row) {\n  row.nope.trim();\n}', entity }).run(
      'full-import',
    );
    expect(status).toBe(1);
    expect(stderr).toMatch(/data-config\.xml:5\b.*"f" failed: TypeError/);
  });

  test('that never returns fails the run, whatever onError says', async () => {
    const space = project({
      script: 'function f(row) { while (row.id == 2); return row; }',
      entity: `${entity} onError="continue"`,
    });
    expect(await space.run('full-import')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('"f" did not return'),
    });
  });

  test('is not stopped for slow rows that add up to more than the limit', async () => {
    const space = project({ script: `${SPIN} function f(row) { spin(20); return row; }`, entity, rows: 40 });
    expect(await space.report('full-import')).toMatchObject({ status: 0, written: 40 });
  });
});

describe('an update processor', () => {
  const processor = '<str name="script">a.js</str>';
  const limited = `${processor}<str name="scriptTimeout">400ms</str>`;

  test('changes, drops and rejects documents, and hears of the commit', async () => {
    const code = `function processAdd(cmd) {
        var doc = cmd.solrDoc, id = doc.getFieldValue('id');
        if (id == 2) return false;
        if (id == 3) throw 'not three';
        doc.addField('tags', doc.removeField('name').value);
        doc.addField('tags', params.get('tags'));
        doc.setField('none', null);
        doc.setField('big', params.get('big') + req.getParams().getInt('step', 0) + '');
        doc.addChildDocument(new org.apache.solr.common.SolrInputDocument('id', 'part'));
      }
      function processCommit() { logger.info('{} done', 'commit'); }
      function finish() { logger.info('finished'); }`;
    const params =
      '<lst name="params"><arr name="tags"><str>x</str></arr><long name="big">9007199254740993</long></lst>';
    const space = project({ processor: processor + params, files: { 'a.js': code } });
    const report = await space.report('full-import', '--param', 'step=2');
    expect(report).toMatchObject({
      status: 3,
      written: 1,
      rejected: 1,
      stderr: expect.stringMatching(/commit done[\s\S]*finished/),
    });
    expect(JSON.stringify(report)).toContain('not three');
    const [document, ...others] = await space.exported();
    expect(document).toMatchObject({
      tags: ['name 1', 'x'],
      big: '9007199254740995',
      _childDocuments_: [{ id: 'part' }],
    });
    expect([document.name, document.none, others]).toEqual([undefined, undefined, []]);
  });

  test('that never returns is named among several, and the others hear of the rollback', async () => {
    const files = {
      'a.js': "function processRollback() { print('rolled back'); }",
      'b.js': 'function processAdd() { for (;;); }',
    };
    const { status, stderr } = await project({ processor: `${limited}<str name="script">b.js</str>`, files }).run(
      'full-import',
    );
    expect(status).toBe(1);
    expect(stderr).toContain('"processAdd" of b.js did not return');
    expect(stderr).toContain('rolled back');
  });

  test('is not stopped for slow documents that add up to more than the limit', async () => {
    const space = project({
      processor: limited,
      files: { 'a.js': `${SPIN} function processAdd() { spin(20); }` },
      rows: 40,
    });
    expect(await space.report('full-import')).toMatchObject({ status: 0, written: 40 });
  });

  test.each([
    ['a.rb', '', 'Ruby'],
    ['a.txt', '', 'engine'],
    ['a.js', 'function processadd() {}', 'would never be called'],
    ['a.js', '\nfunction (', 'a.js:2'],
    ['a.js', Buffer.from([0x2f, 0x2f, 0xe9]), 'Save it as UTF-8'],
    ['a.js', 'function processAdd() { req.getSearcher(); }', 'req.getSearcher is not available'],
  ])('%s with %j is a config error', async (name, code, message) => {
    const space = project({ processor: `<str name="script">${name}</str>`, files: { [name]: code } });
    expect(await space.run('full-import')).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});
