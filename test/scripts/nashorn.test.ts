// The snippets of nashorn.jsonl are model-written. What each prints was recorded from Nashorn 15.7, in UTC.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ScriptEngine } from '../../src/scripts/engine.js';
import { testEnvironment } from '../support/components.js';

const lines = readFileSync(new URL('nashorn.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n');

test.each(lines.map((line) => JSON.parse(line)))('$topic: $code', ({ code, prints }) => {
  const engine = new ScriptEngine({ environment: testEnvironment(), property: () => undefined, timeoutMs: 0 });
  const result = engine.start(`var U = java.util, L = java.lang, T = java.text, J = java.time; ${code}`, {
    file: 'a.js',
  });
  expect(`${result}`).toBe(prints);
});
