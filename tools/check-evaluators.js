#!/usr/bin/env node
// Checks the built expression language against recorded answers. Each line of the file is JSON with `expr`,
// perhaps a `row`, and `value` or `error`. NaN and the infinities are written as strings.
import { readFileSync } from 'node:fs';
import { HeadraceError } from '../dist/core/errors.js';
import { WholeDouble } from '../dist/core/value.js';
import { compileExpression } from '../dist/transformers/expression/compile.js';

const TOLERANCE = 1e-9;

const isObject = (value) => typeof value === 'object' && value !== null;

function fromJson(value) {
  if (Array.isArray(value)) return value.map(fromJson);
  return isObject(value) ? new Map(Object.entries(value).map(([name, item]) => [name, fromJson(item)])) : value;
}

function toJson(value) {
  if (Array.isArray(value)) return value.map(toJson);
  if (value instanceof Map) return Object.fromEntries([...value].map(([name, item]) => [name, toJson(item)]));
  if (value instanceof WholeDouble || typeof value === 'bigint') return Number(value);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

function agrees(actual, expected) {
  if (typeof actual === 'number' && typeof expected === 'number') {
    return Math.abs(actual - expected) <= TOLERANCE * Math.abs(expected);
  }
  if (!isObject(actual) || !isObject(expected)) return actual === expected;
  const keys = Object.keys(expected);
  const sameShape = Array.isArray(actual) === Array.isArray(expected) && Object.keys(actual).length === keys.length;
  return sameShape && keys.every((key) => agrees(actual[key], expected[key]));
}

function outcomeOf({ expr, row = {} }) {
  try {
    return { value: toJson(compileExpression(expr)(fromJson(row))) };
  } catch (error) {
    return { [error instanceof HeadraceError ? 'error' : 'crash']: error.message };
  }
}

const [file] = process.argv.slice(2);
if (file === undefined) {
  console.error('Usage: node tools/check-evaluators.js FILE.jsonl');
  process.exit(2);
}

let [passed, failed] = [0, 0];
for (const line of readFileSync(file, 'utf8').split('\n')) {
  if (line.trim() === '') continue;
  const example = JSON.parse(line);
  const outcome = outcomeOf(example);
  if (example.error ? 'error' in outcome : 'value' in outcome && agrees(outcome.value, example.value)) passed++;
  else {
    failed++;
    console.log(`${line}\n  gave ${JSON.stringify(outcome)}`);
  }
}
console.log(`evaluators: ${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
