// The parameters of mpc.delay-continuous, and its law. The work is done in natural units, with the delay as that of time.
import { LIMITS } from '../../../../src/base/limits.js';
import { count, short } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { definiteness, spectralRadius } from '../../../../src/linalg/decompose.js';
import {
  add,
  identity,
  multiply,
  rescale,
  scale,
  transpose,
  zeros,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { solve } from '../../../../src/linalg/solve.js';
import { fitHistories, historyParams } from '../../../../src/models/history.js';
import { sizeOf } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import { commonParams, designCommon } from '../../shared/common.js';
import { inverted, type Units } from '../../shared/units.js';
import { rowSpace, unitsOf } from '../past.js';
import { solveBackward, type Backward } from './backward.js';
import { designWeights, marginOf, traceOf, type Plant, type Weights } from './weights.js';

export const continuousParams = {
  ...commonParams,
  model: param.model('A continuous model with one delay of the state. Only its nominal matrices are used.', {
    delayed: true,
    normBounded: true,
  }),
  horizon: param
    .number('The horizon, in steps, which need not be whole. It is at most the delay, which is the default.', {
      min: 1e-3,
    })
    .optional(),
  variant: param
    .choice('Whether the terminal weights use the length of the delay, or would do for any, with F3 zero.', [
      'dependent',
      'independent',
    ])
    .default('dependent'),
  delta: param
    .number('The inequality is first linearised at F1 = delta F3. Default: it is searched for among powers of 2.', {
      above: 0,
    })
    .optional(),
  repeats: param
    .integer('How often it is linearised anew at its solution, which lowers F1.', { min: 0, max: 100 })
    .default(5),
  terminalWeight: param.weight('F1, the weight of the last state. If it is given, no weight is designed.').optional(),
  historyWeight: param
    .weight('F2, the weight of the state over the last delay. It goes with `terminalWeight`.')
    .optional(),
  rateWeight: param.weight('F3, the weight of its rate. It goes with `terminalWeight`. Default: zero.').optional(),
  ...historyParams,
};
type Context = DesignContext<ParamValues<typeof continuousParams>, 'x', 'u' | 'cost'>;

/** In natural units, u = K0 x + Kg g + Kh C x(t - h). */
export interface Law extends Backward, Weights {
  readonly units: Units;
  readonly C: Matrix;
  readonly K0: Matrix;
  readonly Kg: Matrix;
  readonly Kh: Matrix;
  /** In steps. */
  readonly lag: number;
  readonly horizon: number;
  readonly guaranteed: boolean;
  /** In the user's units. */
  readonly margin: number;
  readonly trace: number;
}

/** The integral over the past costs a little for each step of the delay, in the design and at every step. */
export const LONGEST_DELAY = 20_000;
/** The inequality has about 7 n² unknowns. */
export const MOST_STATES = 10;

function readPlant(context: Context): { plant: Plant; lag: number } {
  const { params, reject, dt } = context;
  const { model } = params;
  for (const [kind, set] of Object.entries(params.constraints))
    if (set)
      reject(
        `constraints.${kind}`,
        'cannot be honoured by this controller, which has no constraints. Remove it, or use mpc.delay-one-step or mpc.sls.',
      );
  const written = model.continuous?.nominal;
  const [term, ...others] = written?.delayed ?? [];
  if (!written || term?.of !== 'x' || others.length > 0)
    return reject(
      'model',
      'must be continuous, with one delay, which is of the state. Write it so, or use mpc.sls or control.lqr.',
    );
  if (term.lag > LONGEST_DELAY || term.lag * (3 * model.states) ** 2 > LIMITS.storedEntries)
    reject(
      'model',
      `has a delay of ${count(Math.ceil(term.lag), 'step')}, which is too many for this controller. Let it step less often.`,
    );
  fitHistories(params, model);
  const { Q, R } = designCommon(context);
  return { plant: { A: written.A, A1: term.matrix, B: written.B, Q, R, h: term.lag * dt }, lag: term.lag };
}

function inUnits({ A, A1, B, Q, R, h }: Plant, { x, u }: Units): Plant {
  const per = inverted(x);
  const [now, late, input] = [rescale(per, A, x), rescale(per, A1, x), rescale(per, B, u)].map((matrix) =>
    scale(matrix, h),
  );
  return { A: now, A1: late, B: input, Q: scale(rescale(x, Q, x), h), R: scale(rescale(u, R, u), h), h: 1 };
}

/** With the sizes of the states and the delay, to natural units; with their inverses, back. */
const converted = ({ F1, F2, F3 }: Weights, sizes: Float64Array, h: number): Weights => ({
  F1: rescale(sizes, F1, sizes),
  F2: scale(rescale(sizes, F2, sizes), h),
  F3: rescale(sizes, F3, sizes),
});

function givenWeights({ params, reject }: Context): Weights | undefined {
  const { model, terminalWeight, historyWeight, rateWeight, variant } = params;
  if (!terminalWeight) {
    for (const key of ['historyWeight', 'rateWeight'] as const)
      if (params[key]) reject(key, 'needs a terminalWeight. Add one, or leave all the weights to the design.');
    if (model.states > MOST_STATES)
      reject(
        'model',
        `has ${count(model.states, 'state')}, but weights are designed for at most ${MOST_STATES}. Give them, or reduce the model.`,
      );
    return undefined;
  }
  if (!historyWeight)
    reject('historyWeight', 'is missing. Add it, or remove terminalWeight to have all the weights designed.');
  if (rateWeight && variant === 'independent')
    reject('rateWeight', 'is zero in the variant "independent". Remove one of the two.');
  const [F1, F2, F3] = [terminalWeight, historyWeight, rateWeight].map(
    (weight) => weight?.fit(...sizeOf(model, 'states')) ?? zeros(model.states, model.states),
  );
  return { F1, F2, F3 };
}

/** There is no law if the inequality gives no weights. */
export function designContinuous(context: Context): Law | undefined {
  const { params, reject, warn } = context;
  const { plant: written, lag } = readPlant(context);
  const { h } = written;
  const asked = params.horizon ?? lag;
  if (asked > lag * (1 + 1e-9))
    reject('horizon', `is ${short(asked)} steps, but the delay is ${short(lag)}. Give at most that.`);
  const rest = lag - asked;
  const horizon = Math.abs(rest - Math.round(rest)) < 2e-9 * asked ? lag - Math.round(rest) : asked;

  const overDelay = {
    ...params.model.nominal,
    A: add(identity(written.A.rows), scale(written.A, h)),
    B: scale(written.B, h),
  };
  const delayed = [{ of: 'x' as const, lag: 1, matrix: scale(written.A1, h) }];
  const units = unitsOf([{ ...overDelay, delayed }], scale(written.Q, h), scale(written.R, h));
  const plant = inUnits(written, units);
  const given = givenWeights(context);
  // A margin needs a positive definite Q, and weights that have one for a larger Q keep it.
  const Q = definiteness(plant.Q) === 'definite' ? plant.Q : add(plant.Q, scale(identity(plant.Q.rows), 1e-3));
  const search = { ...params, dependent: params.variant === 'dependent' };
  const weights = given ? converted(given, units.x, h) : designWeights({ ...plant, Q }, search);
  if (!weights) return undefined;
  const guaranteed = marginOf(plant, weights) < 0;
  if (!guaranteed)
    warn(
      'The terminal weights do not make the optimal cost fall with the horizon, so stability is not guaranteed. Leave them to the design.',
    );

  const { A, A1, B, R } = plant;
  const C = rowSpace([A1]);
  const backward = solveBackward(plant, weights, C, lag, horizon);
  const rate = scale(weights.F3, 1 - horizon / lag);
  const Kg = scale(solve(add(R, multiply(transpose(B), rate, B)), transpose(B)), -1);
  const [K0, Kh] = [multiply(Kg, add(backward.W1, multiply(rate, A))), multiply(Kg, rate, A1, transpose(C))];
  const speed = spectralRadius(add(A, multiply(B, K0)));
  if (speed > lag)
    warn(
      `The loop has a time constant of ${short(h / speed, 2)} s, which is less than a step, but the law is for continuous time. Shorten the step.`,
    );
  const shown = converted(weights, inverted(units.x), 1 / h);
  return {
    ...backward,
    ...weights,
    units,
    C,
    K0,
    Kg,
    Kh,
    lag,
    horizon,
    guaranteed,
    margin: marginOf(written, shown),
    trace: traceOf(shown),
  };
}
