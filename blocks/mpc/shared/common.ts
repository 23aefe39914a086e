// The parameters and ports that let one controller be swapped for another by changing its type.
import { LIMITS } from '../../../src/base/limits.js';
import { count, grouped } from '../../../src/base/text.js';
import type { DesignContext } from '../../../src/engine/block.js';
import { shape, type Matrix } from '../../../src/linalg/matrix.js';
import { sizeOf, type Model } from '../../../src/models/model.js';
import { SOLVERS } from '../../../src/optim/backends/load.js';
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

export const solverParam = param.choice('The solver of the quadratic programme.', SOLVERS).default('loopwire');

export interface HasModel {
  readonly model: Model;
}

export const stateInput = { x: { size: ({ model }: HasModel) => model.states, doc: 'The state.' } };

/** For a controller that has no use for the scheduling signal. */
export const unscheduledInputs = {
  ...stateInput,
  p: {
    size: ({ model }: HasModel) => model.scheduling.size,
    optional: true,
    doc: 'Not used, so that the wiring of a scheduled controller can stay.',
  },
};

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

/** Checks the size of a gain that the user has given. */
export function fitGain({ reject }: Checks, model: Model, name: string, gain: Matrix | undefined): Matrix | undefined {
  const { states, inputs, label } = model;
  if (!gain || (gain.rows === inputs && gain.cols === states)) return gain;
  return reject(
    name,
    `is ${shape(gain)}, but ${label} has ${count(inputs, 'input')} and ${count(states, 'state')}. Give a ${inputs}x${states} matrix.`,
  );
}
