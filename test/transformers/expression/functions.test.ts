import { describe, expect, test } from 'vitest';
import { row } from '../../support/components.js';
import { evaluate } from './evaluate.js';

const COLUMNS = {
  x: [1, 2.5, 4, 8, 13],
  y: [3, 1, 3, 7, 6],
  sales: [row({ id: 'p', shop: 'b', n: '2', at: '1.5, -3' }), row({ id: 'q', shop: 'a', n: 5, at: '0,4' })],
};

function near(expected) {
  if (Array.isArray(expected)) return expected.map(near);
  if (typeof expected === 'number') return expect.closeTo(expected, 9 - Math.ceil(Math.log10(Math.abs(expected) || 1)));
  if (expected === null || typeof expected !== 'object') return expected;
  return Object.fromEntries(Object.entries(expected).map(([name, value]) => [name, near(value)]));
}

const check = (source, expected) => expect(evaluate(source, COLUMNS)).toEqual(near(expected));

// The values are those of Solr 9.10.1.
test.each([
  ['sub(10.3, 0.1, array(1, 2))', 7.2],
  ['add(2, missing)', null],
  ['div(2, 7)', 0.28571428571],
  ['mod(-9.5, 4)', -1.5],
  ['precision(array(2.675, -0.125), 2)', [2.68, -0.13]],
  ['pow(array(2, 3), array(3, 2))', [8, 9]],
  ['round(array(-0.5, 7.5))', [0, 8]],
  ['factorial(array(5, 12))', [120, 479001600]],
  ['binomialCoefficient(40, 17)', 88732378800],
  [
    'array(eor(true, true, true), lteq(1, 2, 2), lt("apple", "Berry"), not(missing), coalesce(missing, 4))',
    [false, true, true, null, 4],
  ],
  ['concat(upper("a"), trunc("brook", 2), 3, delim="-")', 'A-br-3'],
  ['split("a;b;", ";")', ['a', 'b', '']],
  ['array(5, 9, 7, sort=desc)', [9, 7, 5]],
  ['copyOfRange(append(x, 6, y), 4, 8)', [13, 6, 3, 1]],
  ['primes(3, 90)', [97, 101, 103]],
  ['sequence(3, -1, 5)', [-1, 4, 9]],
  ['rank(array(2, 8, 2, 1))', [2.5, 4, 2.5, 1]],
  ['standardize(x)', [-0.97056904154, -0.66081296445, -0.35105688736, 0.4749593182, 1.5074795752]],
  ['minMaxScale(x, 1, 2)', [1, 1.125, 1.25, 1.5833333333, 2]],
  ['unitize(normalizeSum(x))', [0.062469504755, 0.15617376189, 0.24987801902, 0.49975603804, 0.81210356182]],
  ['ebeDivide(ebeSubtract(x, y), scalarAdd(1, y))', [-0.5, 0.75, 0.25, 0.125, 1]],
  [
    'array(dotProduct(x, y), meanDifference(x, y), cosineSimilarity(x, y), l1norm(y), l2norm(y), linfnorm(y))',
    [151.5, 1.7, 0.9280343, 20, 10.198039027, 7],
  ],
  [
    'array(distance(x, y), distance(x, y, canberra()), distance(x, y, earthMovers()), distance(x, y, cosine()))',
    [7.5663729752, 1.5065162907, 13, 0.0719657],
  ],
  [
    'array(movingAvg(x, 2), movingMedian(x, 4), movingMAD(x, 4), expMovingAvg(x, 2), diff(x))',
    [
      [1.75, 3.25, 6, 10.5],
      [3.25, 6],
      [2.125, 3.625],
      [1.75, 3.25, 6.4166666667, 10.805555556],
      [1.5, 1.5, 4, 5],
    ],
  ],
  ['conv(x, array(1, -1))', [1, 1.5, 1.5, 4, 5, -13]],
  ['finddelay(array(0, 0, 0, 2, 7), array(2, 7, 0))', 3],
  [
    'describe(x)',
    {
      N: 5,
      geometricMean: 4.0124225995,
      kurtosis: -0.11454303263,
      max: 13,
      mean: 5.7,
      min: 1,
      popVar: 18.76,
      skewness: 0.95282466356,
      stdev: 4.8425200051,
      sum: 28.5,
      sumsq: 256.25,
      var: 23.45,
    },
  ],
  [
    'hist(x, 2)',
    [
      { N: 3, cumProb: 0.24381917118, max: 4, mean: 2.5, min: 1, prob: 0.48763834235, stdev: 1.5, sum: 7.5, var: 2.25 },
      {
        N: 2,
        cumProb: 0.8262540558,
        max: 13,
        mean: 10.5,
        min: 8,
        prob: 0.34749188839,
        stdev: 3.5355339059,
        sum: 21,
        var: 12.5,
      },
    ],
  ],
  [
    'freqTable(y)',
    [
      { count: 1, cumFreq: 1, cumPct: 0.2, pct: 0.2, value: 1 },
      { count: 2, cumFreq: 3, cumPct: 0.6, pct: 0.4, value: 3 },
      { count: 1, cumFreq: 4, cumPct: 0.8, pct: 0.2, value: 6 },
      { count: 1, cumFreq: 5, cumPct: 1, pct: 0.2, value: 7 },
    ],
  ],
  ['array(percentile(x, 70), mode(y), var(x))', [9.0, [3], 23.45]],
  [
    'array(cov(x, y), corr(x, y), corr(x, y, type=kendalls), corr(x, y, type=spearmans))',
    [9.375, 0.79035868082, 0.52704627669, 0.71818484646],
  ],
  [
    'corr(transpose(matrix(x, y)))',
    [
      [1, 0.79035868082],
      [0.79035868082, 1],
    ],
  ],
  ['anova(x, y, array(9, 12))', { 'f-ratio': 2.2234771055, 'p-value': 0.16416615454 }],
  [
    'regress(x, y)',
    {
      N: 5,
      R: 0.79035868082,
      RSquared: 0.62466684435,
      intercept: 1.7212153518,
      interceptStdErr: 1.2808520694,
      meanSquareError: 3.0026652452,
      regressionSumSquares: 14.992004264,
      significance: 0.1115315,
      slope: 0.39978678038,
      slopeConfidenceInterval: 0.56939431178,
      totalSumSquares: 24.0,
    },
  ],
  ['predict(polyfit(x, y, 2), array(0, 20))', [0.61675894485, 4.2474169375]],
  ['derivative(polyfit(y))', [-6.3928571429, 0.92857142857, 3.75, 2.0714285714, -4.1071428571]],
  ['ks(normalDistribution(5, 4), x)', { 'd-statistic': 0.19870632568, 'p-value': 0.96402041474 }],
  ['ks(normalDistribution(70, 45), natural(150))', { 'd-statistic': 0.081708810894, 'p-value': 0.25504268025 }],
  ['matrixMult(matrix(x, y), transpose(matrix(x)))', [[256.25], [151.5]]],
  [
    'array(sumRows(matrix(x, y)), sumColumns(matrix(x, y)))',
    [
      [28.5, 20],
      [4, 3.5, 7, 15, 19],
    ],
  ],
  ['cumulativeProbability(logNormalDistribution(0.5, 1), 3)', 0.5781741008],
  ['cumulativeProbability(gammaDistribution(3, 2), 5)', 0.45618688412],
  ['cumulativeProbability(gammaDistribution(3, 2), 9000)', 1],
  ['cumulativeProbability(betaDistribution(4, 2), 0.7)', 0.52822],
  ['cumulativeProbability(weibullDistribution(3, 2), 1)', 0.11750309742],
  ['cumulativeProbability(triangularDistribution(1, 2, 6), 3)', 0.55],
  ['cumulativeProbability(empiricalDistribution(x, 2), 3)', 0.33707592873],
  ['probability(normalDistribution(2, 3), 0, 4)', 0.49501492491],
  [
    'array(probability(binomialDistribution(12, 0.2), 3), cumulativeProbability(binomialDistribution(12, 0.2), 3))',
    [0.23622320128, 0.79456894976],
  ],
  [
    'array(probability(poissonDistribution(6.5), 4), cumulativeProbability(poissonDistribution(6.5), 4))',
    [0.11182220518, 0.22367181681],
  ],
  [
    'array(probability(zipFDistribution(20, 1.5), 2), cumulativeProbability(geometricDistribution(0.25), 2))',
    [0.1628766346, 0.578125],
  ],
  ['cumulativeProbability(enumeratedDistribution(y), 3)', 0.6],
])('%s', check);

test.each([
  [
    'pivot(sales, "shop", "id", "n")',
    [
      [0, 5],
      [2, 0],
    ],
  ],
  ['getRowLabels(pivot(sales, "shop", "id", "n"))', ['a', 'b']],
  [
    'latlonVectors(sales, field=at)',
    [
      [1.5, -3],
      [0, 4],
    ],
  ],
  ['col(sales, shop)', ['b', 'a']],
  ['distance(array(0, 0), array(90, 0), haversineMeters())', (6371008.7714 * Math.PI) / 2],
  ['residuals(regress(array(0, 1), array(0, 2)), array(3), array(5))', [1]],
  ['polyfitDerivative(array(0, 1, 4, 9), 2)', [0, 2, 4, 6]],
  ['polyfit(array(2001, 2002, 2003, 2004), array(1, 8, 27, 64))', [1, 8, 27, 64]],
  ['polyfit(array(5, 7))', [5, 7]],
])('%s', check);

test.each([
  ['hsin(x)', 'sinh(x)'],
  ['normalize(x)', 'standardize(x)'],
  ['polyFit(y)', 'polyfit(y)'],
  ...['kendalls', 'spearmans'].map((type) => [`${type}Corr(x, y)`, `corr(x, y, type=${type})`]),
  ...['canberra', 'chebyshev', 'earthMovers', 'manhattan'].map((by) => [
    `${by}Distance(x, y)`,
    `distance(x, y, ${by}())`,
  ]),
])('the older %s is %s', (older, newer) => check(older, evaluate(newer, COLUMNS)));

describe('kmeans', () => {
  const points = 'matrix(array(0, 0), array(20, 20), array(0, 2), array(22, 20), array(1, 1))';

  test('finds the clusters', () => {
    check(`getCentroids(kmeans(${points}, 2))`, [
      [1 / 3, 1],
      [21, 20],
    ]);
    check(`getCluster(multiKmeans(${points}, 2, 3, maxIterations=5), 1)`, [
      [20, 20],
      [22, 20],
    ]);
  });

  test('copes with equal rows', () => check('getCluster(kmeans(matrix(x, x), 2), 1)', []));
});
