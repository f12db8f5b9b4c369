import { define, type Family, type FunctionSpec } from '../function-spec.js';
import { demand, Model, type Operand, toVectorPair, wrongOperand } from '../operands.js';
import { roundTo } from './arithmetic.js';
import { Matrix } from './matrices.js';
import { at, dot, most, runningSums, sum, type Vector, zip } from './numbers.js';

type Between = (a: Vector, b: Vector) => number;

const EARTH_RADIUS_METRES = 6_371_008.7714;
/** Solr rounds cosines to this many places. */
const COSINE_PLACES = 8;

class Measure extends Model {
  readonly kind = 'a measure of distance';

  constructor(readonly between: Between) {
    super();
  }
}

const gaps = (a: Vector, b: Vector): number[] => zip(a, b, (x, y) => Math.abs(x - y));

export const euclidean: Between = (a, b) => Math.sqrt(sum(gaps(a, b).map((gap) => gap * gap)));
const manhattan: Between = (a, b) => sum(gaps(a, b));
const chebyshev: Between = (a, b) => most([0, ...gaps(a, b)]);
const canberra: Between = (a, b) =>
  sum(zip(a, b, (x, y) => (x === y ? 0 : Math.abs(x - y) / (Math.abs(x) + Math.abs(y)))));
const earthMovers: Between = (a, b) => sum(runningSums(zip(a, b, (x, y) => x - y)).map(Math.abs));

const cosine: Between = (a, b) => dot(a, b) / (Math.sqrt(dot(a, a)) * Math.sqrt(dot(b, b)));
const rounded = (value: number): number => (Number.isFinite(value) ? roundTo(value, COSINE_PLACES) : value);

function haversine(a: Vector, b: Vector): number {
  demand(a.length >= 2, 'points of latitude and longitude');
  const radians = (point: Vector, index: number) => (at(point, index) * Math.PI) / 180;
  const half = (index: number) => Math.sin((radians(a, index) - radians(b, index)) / 2) ** 2;
  const chord = half(0) + Math.cos(radians(a, 0)) * Math.cos(radians(b, 0)) * half(1);
  return 2 * EARTH_RADIUS_METRES * Math.asin(Math.min(1, Math.sqrt(chord)));
}

function toMeasure(operand: Operand | undefined): Between {
  if (operand === undefined) return euclidean;
  if (operand instanceof Measure) return operand.between;
  throw wrongOperand('a measure such as manhattan()', operand);
}

function distance(first: Operand, second?: Operand, third?: Operand): Operand {
  if (first instanceof Matrix && third === undefined) return first.pairwise(toMeasure(second));
  return toMeasure(third)(...toVectorPair(first, second ?? null));
}

const measure = (summary: string, between: Between): FunctionSpec => define('', summary, () => new Measure(between));

const shorthand = (name: string, between: Between): FunctionSpec =>
  define('a, b', `The older form of \`distance(a, b, ${name}())\`.`, (a, b) => between(...toVectorPair(a, b)));

export const distances: Family = {
  distance: define(
    'a, b?, measure?',
    'The distance between two lists, or between the columns of one matrix.',
    distance,
  ),
  euclidean: measure('The straight line, which is the default measure.', euclidean),
  manhattan: measure('The sum of the gaps.', manhattan),
  chebyshev: measure('The greatest gap.', chebyshev),
  canberra: measure('The sum of the relative gaps.', canberra),
  earthMovers: measure('The work of turning one histogram into the other.', earthMovers),
  cosine: measure('One less the size of the cosine.', (a, b) => rounded(1 - Math.abs(cosine(a, b)))),
  haversineMeters: measure('Metres over the earth, between points of latitude and longitude.', haversine),
  manhattanDistance: shorthand('manhattan', manhattan),
  chebyshevDistance: shorthand('chebyshev', chebyshev),
  canberraDistance: shorthand('canberra', canberra),
  earthMoversDistance: shorthand('earthMovers', earthMovers),
  cosineSimilarity: define('a, b', 'The cosine of the angle between two lists, to 8 places.', (a, b) =>
    rounded(cosine(...toVectorPair(a, b))),
  ),
};
