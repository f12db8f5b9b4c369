// Rewrites the XSD and the reference from the specs in dist/, so build first. With --check, only says which are stale.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { generateMarkdown } from './reference/markdown.js';
import { loadSpecs } from './reference/specs.js';
import { generateXsd } from './reference/xsd.js';

const specs = await loadSpecs();
const outputs = { 'assets/data-config.xsd': generateXsd(specs), 'docs/reference.md': generateMarkdown(specs) };
for (const [name, text] of Object.entries(outputs)) {
  const file = new URL(`../${name}`, import.meta.url);
  if (existsSync(file) && readFileSync(file, 'utf8') === text) continue;
  if (process.argv.includes('--check')) {
    console.error(`${name} is stale. Run: npm run build && node tools/generate-reference.js`);
    process.exitCode = 1;
  } else writeFileSync(file, text);
}
