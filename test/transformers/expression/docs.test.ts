import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FAMILIES } from '../../../src/transformers/expression/functions/list.js';
import { FORMS } from '../../../src/transformers/expression/special-forms.js';
import { ROOT } from '../../support/workspace.js';

const PAGE = join(ROOT, 'docs/expressions.md');
const sections = Object.entries({ Control: FORMS, ...FAMILIES });

function tableOf([heading, family]) {
  const rows = Object.entries(family).map(([name, { parameters, summary, aliases = [] }]) => {
    const also = aliases.length > 0 ? ` Also \`${aliases.join('`, `')}\`.` : '';
    return `| \`${name}(${parameters})\` | ${summary}${also} |\n`;
  });
  return `\n## ${heading}\n\n| Function | Result |\n|---|---|\n${rows.join('')}`;
}

test('the table of functions is current', async () => {
  const page = readFileSync(PAGE, 'utf8');
  const [introduction] = /^.*?-->\n/s.exec(page);
  await expect(introduction + sections.map(tableOf).join('')).toMatchFileSnapshot(PAGE);
});

test('no two functions share a name', () => {
  const names = sections.flatMap(([, family]) =>
    Object.entries(family).flatMap(([name, { aliases = [] }]) => [name, ...aliases]),
  );
  expect(names).toEqual([...new Set(names)]);
});
