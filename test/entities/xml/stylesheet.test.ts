import { expect, test } from 'vitest';
import { ConfigError, describeError } from '../../../src/core/errors.js';
import { readEntity } from '../../support/readers.js';
import { workspace } from '../../support/workspace.js';

const sheet = (top) =>
  `<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:str="http://exslt.org/strings"
     xmlns:date="http://exslt.org/dates-and-times">${top}</xsl:stylesheet>`;
const giving = (body, top = '') => sheet(`${top}<xsl:template match="/"><out>${body}</out></xsl:template>`);
const printing = (select, top) => giving(`<xsl:value-of select="${select}"/>`, top);

async function transform(stylesheet, content = '<r/>', files = {}) {
  const { path } = workspace({ 'conf/xslt/main.xsl': stylesheet, ...files });
  const fields = [{ column: 'v', xpath: '/out' }];
  const result = await readEntity(
    'XPath',
    { forEach: '/out', xsl: 'xslt/main.xsl' },
    { content, fields, folder: path('conf') },
  );
  return { ...result, value: result.rows[0]?.v };
}

test('any XPath works, and text survives whatever encoding the output names', async () => {
  const xml = '<!DOCTYPE r [<!ENTITY e "日本">]><r><a><k>x</k>1</a><a q="&#10;"><k>y</k>é&e;&amp;</a></r>';
  const stylesheet = printing("concat(//a[k='y']/text(), //a[last()]/@q)", '<xsl:output encoding="ISO-8859-1"/>');
  expect((await transform(stylesheet, xml)).value).toBe('é日本&\n');
});

test('includes, document() and EXSLT work', async () => {
  const files = { 'conf/xslt/more.xsl': sheet('<xsl:variable name="v" select="2"/>'), 'conf/table.xml': '<t>T</t>' };
  const select = "concat($v, document('../table.xml'), str:tokenize('a b')[2], date:year() > 2000)";
  expect((await transform(printing(select, '<xsl:include href="more.xsl"/>'), '<r/>', files)).value).toBe('2Tbtrue');
});

test("data reaches no file outside the config's folder", async () => {
  const xml = '<!DOCTYPE r [<!ENTITY s SYSTEM "../../secret.xml">]><r href="../../secret.xml">&s;</r>';
  const result = await transform(printing('concat(/r, document(string(/r/@href)))'), xml, {
    'secret.xml': '<s>hush</s>',
  });
  expect(result.value ?? '').toBe('');
  expect(result.warnings.join() + result.error?.message).toContain('secret.xml');
});

test('deep recursion works, and endless recursion is an error', async () => {
  const counter = `<xsl:template name="n"><xsl:param name="i"/><xsl:if test="$i != 0">.<xsl:call-template name="n">
    <xsl:with-param name="i" select="$i - 1"/></xsl:call-template></xsl:if></xsl:template>`;
  const stylesheet = giving(
    '<xsl:call-template name="n"><xsl:with-param name="i" select="/r"/></xsl:call-template>',
    counter,
  );
  expect((await transform(stylesheet, '<r>800</r>')).value).toHaveLength(800);
  expect(describeError((await transform(stylesheet, '<r>-1</r>')).error)).toMatch(/^data: The stylesheet .* failed/);
});

test('xsl:message warns or ends the file', async () => {
  expect((await transform(giving('<xsl:message>odd</xsl:message>'))).warnings[0]).toContain('odd');
  expect((await transform(giving('<xsl:message terminate="yes">bad</xsl:message>'))).error.message).toContain('bad');
});

test('malformed data is named with its own line', async () => {
  expect((await transform(giving(''), '<r>\n<a></r>')).error.at).toMatchObject({ file: 'data', line: 2 });
});

test.each(['<broken', giving('<xsl:value-of select="(("/>'), sheet('<xsl:import href="none.xsl"/>')])(
  'a bad stylesheet is a fault of the config',
  (stylesheet) => expect(transform(stylesheet)).rejects.toBeInstanceOf(ConfigError),
);
