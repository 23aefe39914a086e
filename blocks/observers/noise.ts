// What the observers that are tuned by covariances share.
import type { DesignContext } from '../../src/engine/block.js';
import type { Matrix } from '../../src/linalg/matrix.js';
import { fitState } from '../../src/models/initial-state.js';
import { sizeOf, sizeOfNoise, type Model } from '../../src/models/model.js';
import type { Described } from '../../src/models/operating-point.js';
import type { ParamValues } from '../../src/params/param.js';
import { warnOfMixedRates } from '../../src/synthesis/checks.js';
import { requireDetectableInTime } from '../../src/synthesis/estimation/detectability.js';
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
): NoiseDesign {
  const { model } = context.params;
  const design = fitNoise(context.params);
  requireDetectableInTime(context, model, scheduled);
  warnOfMixedRates(context, model);
  return design;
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
