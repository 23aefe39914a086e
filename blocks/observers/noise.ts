// What the observers that are tuned by covariances share.
import type { Labels } from '../../src/base/labels.js';
import { count } from '../../src/base/text.js';
import type { DesignContext } from '../../src/engine/block.js';
import { equal, zeros, type Matrix } from '../../src/linalg/matrix.js';
import { fitState } from '../../src/models/initial-state.js';
import { sizeOf, type Model } from '../../src/models/model.js';
import type { Described } from '../../src/models/operating-point.js';
import type { ParamValues } from '../../src/params/param.js';
import { warnOfMixedRates, type Checks } from '../../src/synthesis/checks.js';
import { requireDetectable, type noiseParams, type observerParams } from './common.js';
import { congruence } from './covariance.js';
import { seenInTime } from './gains.js';

export interface NoiseDesign {
  readonly x0: Float64Array;
  readonly Q: Matrix;
  readonly R: Matrix;
  readonly P0: Matrix;
}

/** The most states whose covariance fits in a port. */
export const MOST_COVARIED = 100;

export const COVARIANCE_DOC = `The covariance of the error of \`x\`, row by row. A model of more than ${MOST_COVARIED} states has no such port.`;

export const OVERFLOW =
  'The covariance has overflowed: the measurements do not see a growing mode. Check the model, or drop fewer samples.';

export const surpriseMetric = {
  nis: 'The mean squared innovation for each entry measured, in its own standard deviations. Near 1 if Q and R are right.',
};

export const sizeOfNoise = ({
  disturbances,
  label,
  names,
}: Pick<Model, 'disturbances' | 'label' | 'names'>): [size: number, reason: string, labels?: Labels] => [
  disturbances,
  `the disturbance of ${label} has ${count(disturbances, 'entry', 'entries')}`,
  names.disturbances,
];

/** A varying model can reveal by turns what none of its vertices shows, so it is refused only for a mode hidden from all. */
export function requireDetectableInTime(context: Checks, model: Model, scheduled: boolean): void {
  const { nominal, vertices } = model;
  const varies = scheduled && vertices.length > 1;
  requireDetectable(context, model, varies ? { A: nominal.A, C: seenInTime([nominal, ...vertices]) } : nominal);
}

export const fitNoise = ({
  model,
  x0,
  Q,
  R,
  P0,
}: Omit<ParamValues<typeof observerParams & typeof noiseParams>, 'model'> & {
  readonly model: Described & Pick<Model, 'disturbances'>;
}): NoiseDesign => ({
  x0: fitState(x0, model),
  Q: Q.fit(...sizeOfNoise(model)),
  R: R.fit(...sizeOf(model, 'outputs')),
  P0: P0.fit(...sizeOf(model, 'states')),
});

export function designNoise(
  context: DesignContext<ParamValues<typeof observerParams & typeof noiseParams>, never, never>,
  scheduled: boolean,
): NoiseDesign {
  const { model } = context.params;
  const design = fitNoise(context.params);
  requireDetectableInTime(context, model, scheduled);
  warnOfMixedRates(context, model);
  return design;
}

/** Returns a function that gives E Q E' in a reused matrix, and works it out again only if the model's E can change. */
export function createStateNoise({ nominal, vertices, unenclosed }: Model, Q: Matrix): (E: Matrix) => Matrix {
  const [W, work] = [zeros(nominal.E.rows, nominal.E.rows), nominal.E.data.slice()];
  const varies = unenclosed.includes('E') || vertices.some(({ E }) => !equal(E, nominal.E));
  congruence(W, undefined, nominal.E, Q, work);
  return (E) => {
    if (varies) congruence(W, undefined, E, Q, work);
    return W;
  };
}

/** The running mean behind the metric `nis`. */
export function createSurprise(): { total: Float64Array; count(valid: Float64Array): void; mean(): number } {
  const total = new Float64Array(2);
  return {
    total,
    count(valid) {
      for (let i = 0; i < valid.length; i++) if (valid[i] !== 0) total[1]++;
    },
    mean: () => total[0] / total[1],
  };
}
