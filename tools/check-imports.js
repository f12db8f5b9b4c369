// Fails if a folder of src/ imports from one above it. The linter finds the circles within a folder.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The way of the data, from the doors down. */
const LAYERS =
  'index.ts plugin.ts cli server schedule run documents entities sources transformers chain indexes state config scripts variables java core'.split(
    ' ',
  );

const source = fileURLToPath(new URL('../src', import.meta.url));
const layerOf = (file) => LAYERS.indexOf(file.split(sep)[0].replace(/\.js$/, '.ts'));
const faults = [];
for (const file of readdirSync(source, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  if (layerOf(file) < 0) faults.push(`src/${file} is in no known layer`);
  for (const [, path] of readFileSync(join(source, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)) {
    if (layerOf(join(dirname(file), path)) < layerOf(file)) faults.push(`src/${file} imports upwards, from ${path}`);
  }
}
console.log(faults.join('\n') || 'Imports point one way.');
process.exitCode = faults.length > 0 ? 1 : 0;
