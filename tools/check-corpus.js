// Validates each XML file of a folder offline, and prints those that are refused. Exits 1 only if one crashes it.
// Usage: node tools/check-corpus.js FOLDER [--warnings]
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { validate } from '../dist/index.js';

const [folder, ...flags] = process.argv.slice(2);
if (!folder) {
  console.error('Usage: node tools/check-corpus.js FOLDER [--warnings]');
  process.exit(2);
}

const names = readdirSync(folder).filter((name) => name.endsWith('.xml'));
const counts = { refused: 0, crashed: 0, warnings: 0 };
for (const name of names.sort()) {
  try {
    const { problems } = await validate({ config: join(folder, name), offline: true });
    const error = problems.find(({ severity }) => severity === 'error');
    counts.refused += error ? 1 : 0;
    counts.warnings += problems.filter(({ severity }) => severity === 'warning').length;
    for (const { line, column, severity, message } of flags.includes('--warnings') ? problems : error ? [error] : []) {
      console.log(`${name}:${line}:${column}: ${severity}: ${message}`);
    }
  } catch (error) {
    counts.crashed++;
    console.log(`${name}: crashed: ${error.stack}`);
  }
}
console.log(`${names.length} files: ${counts.refused} refused, ${counts.crashed} crashed, ${counts.warnings} warnings`);
process.exitCode = counts.crashed > 0 ? 1 : 0;
