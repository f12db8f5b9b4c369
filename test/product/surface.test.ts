// Released names must keep working. A diff in these snapshots may add, but never remove or narrow.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { createProgram } from '../../src/cli/main.js';
import { ROOT } from '../support/workspace.js';

/** What a declaration file declares, and the names that it takes from others. */
function moduleOf(file) {
  const text = readFileSync(file, 'utf8').replace(/^\s*\/\*\*[\s\S]*?\*\/\n/gm, '');
  const module = { declared: new Map(), linked: new Map(), exported: [] };
  for (const statement of text.trim().split(/\n(?=[a-z])/)) {
    const [, verb, names, from] =
      /^(import|export) (?:type )?(\{[^}]*\}|\*) from '(\.[^']*)\.js'/.exec(statement) ?? [];
    const [, name] =
      /^(?:export )?(?:declare )?(?:abstract )?(?:function|const|class|interface|type) (\w+)/.exec(statement) ?? [];
    if (name && !from) {
      module.declared.set(name, statement);
      if (statement.startsWith('export')) module.exported.push(name);
    }
    if (!from) continue;
    const target = `${join(dirname(file), from)}.d.ts`;
    const pairs =
      names === '*'
        ? moduleOf(target).exported.map((one) => [one, one, one])
        : names.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g);
    for (const [, original, alias = original] of pairs) {
      module.linked.set(alias, [target, original]);
      if (verb === 'export') module.exported.push(alias);
    }
  }
  return module;
}

function collect(file, name, found) {
  const { declared, linked } = moduleOf(file);
  if (linked.has(name)) return collect(...linked.get(name), found);
  const statement = declared.get(name)?.replace(/^(export )?(declare )?/, '');
  if (!statement || found.has(statement)) return;
  found.add(statement);
  for (const used of new Set(statement.match(/\b[A-Z]\w+|(?<=typeof )\w+/g))) collect(file, used, found);
}

test('the exported names, and every type that they use', async () => {
  const entry = join(ROOT, 'dist/index.d.ts');
  const names = moduleOf(entry).exported.sort();
  const found = new Set();
  for (const name of names) collect(entry, name, found);
  await expect(`${names.join('\n')}\n\n${[...found].sort().join('\n')}\n`).toMatchFileSnapshot('snapshots/types.txt');
});

test('the help of every command', async () => {
  const helpOf = (command) => [
    command.configureHelp({ helpWidth: 120 }).helpInformation(),
    ...command.commands.flatMap(helpOf),
  ];
  await expect(helpOf(createProgram()).join('\n')).toMatchFileSnapshot('snapshots/help.txt');
});
