// What the observers that are tuned by covariances share.
import type { DesignContext } from '../../src/engine/block.js';
import { definiteness } from '../../src/linalg/decompose.js';
import type { Matrix } from '../../src/linalg/matrix.js';
import { fitState } from '../../src/models/initial-state.js';
import { sizeOf, sizeOfNoise, type Dynamics, type Model } from '../../src/models/model.js';
import type { Described } from '../../src/models/operating-point.js';
import type { ParamValues } from '../../src/params/param.js';
import { warnOfMixedRates, type Checks } from '../../src/synthesis/checks.js';
import { requireDetectableInTime } from '../../src/synthesis/estimation/detectability.js';
import type { FactoredCovariance } from '../../src/synthesis/estimation/factored.js';
import { steadyFilter, type SteadyFilter } from '../../src/synthesis/estimation/gains.js';
import type { noiseParams, observerParams } from './common.js';

export interface NoiseDesign {
  readonly x0: Float64Array;
  readonly Q: Matrix;
  readonly R: Matrix;
  readonly P0: Matrix;
}

/** The most states whose covariance fits in a port. */
export const MOST_COVARIED = 100;

export const COVARIANCE_DOC = `The covariance of the error of \`x\`, row by row. A model of more than ${MOST_COVARIED} states has no such port.`;

export const surpriseMetric = {
  nis: 'The mean squared innovation for each entry measured, in its own standard deviations. Near 1 if Q and R are right.',
};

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
  carriesCovariance = true,
): NoiseDesign {
  const { model } = context.params;
  const design = fitNoise(context.params);
  requireDetectableInTime(context, model, scheduled, { carriesCovariance });
  warnOfMixedRates(context, model);
  return design;
}

const CONTRADICTED =
  'An exact measurement contradicts what the filter already knows exactly, and is ignored. Give R or Q a value above 0.';

/** The running mean behind the metric `nis`. */
export function createSurprise(
  covariance: FactoredCovariance,
  { inputs: { y }, warn }: { readonly inputs: { readonly y: Float64Array }; warn(message: string): void },
): { add(innovation: Float64Array, valid: Float64Array): void; mean(): number } {
  const total = new Float64Array(2);
  return {
    add(innovation, valid) {
      if (!covariance.addSurprise(total, innovation, y)) warn(CONTRADICTED);
      for (let i = 0; i < valid.length; i++) if (valid[i] !== 0) total[1]++;
    },
    mean: () => total[0] / total[1],
  };
}

/** The steady filter, with a message of its own where exact sensors leave it undefined. */
export function designSteady({ reject }: Checks, dynamics: Dynamics, W: Matrix, R: Matrix): SteadyFilter {
  try {
    return steadyFilter(dynamics, W, R);
  } catch (error) {
    if (!(error instanceof RangeError) || definiteness(R) === 'definite') throw error;
    return reject(
      'R',
      'leaves no steady gain: an exact sensor measures what is already known exactly. Give R or Q a value above 0, or use the time-varying observer.kalman.',
    );
  }
}
