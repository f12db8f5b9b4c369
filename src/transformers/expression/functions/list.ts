import type { Family } from '../function-spec.js';
import { arithmetic } from './arithmetic.js';
import { clustering } from './clustering.js';
import { correlation } from './correlation.js';
import { descriptive } from './descriptive.js';
import { distances } from './distances.js';
import { distributions } from './distributions.js';
import { fitting } from './fitting.js';
import { hypotheses } from './hypotheses.js';
import { lists } from './lists.js';
import { logic } from './logic.js';
import { mathematics } from './mathematics.js';
import { matrices } from './matrices.js';
import { probability } from './probability.js';
import { records } from './records.js';
import { series } from './series.js';
import { texts } from './texts.js';
import { vectors } from './vectors.js';

/** Every function, under its heading in the docs. */
export const FAMILIES: Readonly<Record<string, Family>> = {
  Arithmetic: { ...arithmetic, ...mathematics },
  Logic: logic,
  Text: texts,
  'Lists and records': { ...lists, ...records },
  Vectors: { ...vectors, ...distances },
  Series: series,
  Statistics: { ...descriptive, ...correlation, ...hypotheses },
  'Curves and clusters': { ...fitting, ...clustering },
  Matrices: matrices,
  Probability: { ...distributions, ...probability },
};
