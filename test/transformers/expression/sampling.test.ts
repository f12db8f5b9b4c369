import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { compileExpression } from '../../../src/transformers/expression/compile.js';
import { evaluate } from './evaluate.js';

beforeEach(() => {
  let state = 99;
  vi.spyOn(Math, 'random').mockImplementation(() => {
    state = (state * 16_807) % 2_147_483_647;
    return state / 2_147_483_647;
  });
});
afterEach(() => vi.restoreAllMocks());

test.each([
  ['normalDistribution(5, 2)', 6],
  ['logNormalDistribution(0.5, 1)', 2],
  ['uniformDistribution(2, 4)', 2.5],
  ['triangularDistribution(0, 1, 5)', 2],
  ['gammaDistribution(0.4, 3)', 0.5],
  ['gammaDistribution(9, 0.5)', 4],
  ['betaDistribution(2, 5)', 0.3],
  ['weibullDistribution(2, 3)', 2],
  ['empiricalDistribution(natural(100), 10)', 35],
  ['binomialDistribution(30, 0.3)', 8],
  ['poissonDistribution(400)', 390],
  ['geometricDistribution(0.3)', 0],
  ['uniformIntegerDistribution(-2, 3)', -1],
  ['zipFDistribution(50, 1.2)', 2],
  ['enumeratedDistribution(array(1, 500, 9), array(1, 2, 1))', 9],
])('draws from %s follow it', (distribution, x) => {
  const share = evaluate(`sample(${distribution}, 2000)`).filter((draw) => draw <= x).length / 2000;
  expect(Math.abs(share - evaluate(`cumulativeProbability(${distribution}, ${x})`))).toBeLessThan(0.035);
});

test('each row gets its own draw, and a variable keeps one', () => {
  const draw = compileExpression('sample(uniformDistribution(0, 1))');
  expect(draw(new Map())).not.toBe(draw(new Map()));
  expect(evaluate('let(a=sample(uniformDistribution(0, 1)), sub(a, a))')).toBe(0);
});

test('monteCarlo draws anew each time', () => {
  const sums = evaluate('monteCarlo(die=sample(uniformIntegerDistribution(1, 3)), add(die, die), 60)');
  expect([sums.length, new Set(sums)]).toEqual([60, new Set([2, 4, 6])]);
});

test('draws of several variables have their covariance', () => {
  const source = 'multiVariateNormalDistribution(array(0, 9), matrix(array(1, 0.8), array(0.8, 1)))';
  expect(evaluate(`cov(sample(${source}, 3000))`)[0][1]).toBeCloseTo(0.8, 1);
});

test('a Markov chain walks from its start', () => {
  const cycle = 'matrix(array(0, 1, 0), array(0, 0, 1), array(1, 0, 0))';
  expect(evaluate(`sample(markovChain(${cycle}, 1), 4)`)).toEqual([2, 0, 1, 2]);
});
