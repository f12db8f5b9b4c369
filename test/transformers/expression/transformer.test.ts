import { expect, test } from 'vitest';
import { newDatabase } from '../../support/databases.js';
import { workspace } from '../../support/workspace.js';

async function shop(fields, attributes = '') {
  const { source } = await newDatabase(
    'sqlite',
    "create table item (id text, price text, n integer); insert into item values ('a', '19.99', 2), ('b', '5', 0)",
  );
  return workspace({
    'data-config.xml': `<dataConfig>${source}<document>
      <entity name="item" query="select * from item" transformer="ExpressionTransformer" ${attributes}>
        ${fields}
      </entity></document></dataConfig>`,
  });
}

test('fields are computed in order, and a misspelt column is reported', async () => {
  const { report, exported } = await shop(`<field column="total" expr="mult(price, n)"/>
    <field column="band" expr='if(gt(total, 10), "dear", "cheap")'/><field column="other" expr="abs(prize)"/>`);
  const { status, warnings } = await report('full-import');
  expect(status).toBe(0);
  expect(JSON.stringify(warnings)).toContain('prize');
  expect(await exported()).toMatchObject([
    { total: 39.98, band: 'dear' },
    { total: 0, band: 'cheap' },
  ]);
});

test('a failure on one row follows onError', async () => {
  const each = '<field column="each" expr="div(price, n)"/>';
  const aborted = await (await shop(each)).run('full-import');
  expect(aborted.status).toBe(1);
  expect(aborted.stdout + aborted.stderr).toContain('div needs a divisor that is not zero');
  const skipping = await shop(each, 'onError="skip"');
  expect(await skipping.report('full-import')).toMatchObject({ status: 0, written: 1, skipped: 1 });
});

test('an unknown function is a config error with its line', async () => {
  const { status, stdout, stderr } = await (await shop('<field column="x" expr="nope(n)"/>')).run('full-import');
  expect(status).toBe(2);
  expect(stdout + stderr).toMatch(/data-config\.xml:3:\d+: .*Unknown function "nope"/);
});
