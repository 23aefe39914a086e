// The parameters and ports that let one controller be swapped for another by changing its type.
import { LIMITS } from '../../../src/base/limits.js';
import { grouped } from '../../../src/base/text.js';
import type { DesignContext } from '../../../src/engine/block.js';
import type { Matrix } from '../../../src/linalg/matrix.js';
import { sizeOf, type Model } from '../../../src/models/model.js';
import * as param from '../../../src/param.js';
import type { ParamValues } from '../../../src/params/param.js';
import { warnOfMixedRates, type Checks } from '../../control/model-checks.js';
import { constraintsParam, fitConstraints, type Constraints } from './constraints.js';
import { onFailureParam } from './failover.js';

export const commonParams = {
  model: param.model('What the controller knows of the plant.'),
  Q: param.weight('The weight of the state.'),
  R: param.weight('The weight of the input.', { definite: true }),
  constraints: constraintsParam.default({}),
  onFailure: onFailureParam,
};

export interface HasModel {
  readonly model: Model;
}

export const stateInput = { x: { size: ({ model }: HasModel) => model.states, doc: 'The state.' } };

export const commonOutputs = {
  u: { size: ({ model }: HasModel) => model.inputs, doc: 'The input to apply.' },
  cost: { size: 1, doc: 'The optimal value. In mode `backup` it holds the last one.' },
};

export interface CommonDesign {
  readonly Q: Matrix;
  readonly R: Matrix;
  readonly constraints: Constraints;
}

/** Sizes that are each within their limit can still multiply to a problem that fills the memory as it is stated. */
export function requireRoom({ reject }: Checks, coefficients: number, remedy: string): void {
  const limit = LIMITS.controllerCoefficients;
  if (coefficients > limit)
    reject(
      '',
      `needs about ${grouped(coefficients)} coefficients in its problem; the limit is ${grouped(limit)}. ${remedy}`,
    );
}

/** Sizes the weights and constraints to the model, and shows the bounds in the report. */
export function designCommon(context: DesignContext<ParamValues<typeof commonParams>, 'x', 'u'>): CommonDesign {
  const { params, showBounds } = context;
  const { model } = params;
  const stages = 'horizon' in params && typeof params.horizon === 'number' ? Math.ceil(params.horizon) : 1;
  requireRoom(context, stages * (model.states + model.inputs) ** 2, 'Shorten the horizon, or reduce the model.');
  const [Q, R] = [params.Q.fit(...sizeOf(model, 'states')), params.R.fit(...sizeOf(model, 'inputs'))];
  const constraints = fitConstraints(params.constraints, model);
  for (const port of ['x', 'u'] as const) {
    const box = constraints[port]?.box;
    if (box) showBounds(port, box.min, box.max);
  }
  warnOfMixedRates(context, model);
  return { Q, R, constraints };
}
