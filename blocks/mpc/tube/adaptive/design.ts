import type { DesignContext } from '../../../../src/engine/block.js';
import { spectralRadius } from '../../../../src/linalg/decompose.js';
import { lyapunov } from '../../../../src/linalg/lyapunov.js';
import { scale, type Matrix } from '../../../../src/linalg/matrix.js';
import { riccati } from '../../../../src/linalg/riccati.js';
import { unstabilisableMode } from '../../../../src/linalg/stabilisable.js';
import { sizeOf } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { fitGain } from '../../shared/common.js';
import { additivePolyhedron } from '../shared/disturbance.js';
import { firstDesign, Missing, weightsToTry, type Weights } from '../shared/gains.js';
import { onInput, onState, refuseMixed, underOne } from '../shared/limits.js';
import { closedLoop, horizonParam, setUp, stageWeight, tubeParams, type Setup } from '../shared/setup.js';
import { ingredientsFor, type Law, type Workshop } from './ingredients.js';
import { Learner, learningParams } from './learning.js';

export const adaptiveParams = {
  ...tubeParams,
  horizon: horizonParam(10, 100),
  K: param.matrix('A gain to keep for all estimates. Default: each gets its own LQR gain.').optional(),
  terminalWeight: param.weight('The first weight of the last state. Default: as for later estimates.').optional(),
  terminalFactor: param
    .number(
      "Each estimate's terminal weight is this multiple of its cost under K. At 1, Criterion 4 has no slack and refuses nearly every update.",
      { min: 1 },
    )
    .default(2),
  learning: param.boolean('False keeps the first estimate and the whole polytope.').default(true),
  ...learningParams,
  threshold: param
    .number(
      "The share by which the error's bound must have shrunk, in some state, before the controller is updated. 0 updates at every step.",
      { min: 0, max: 1 },
    )
    .default(0.01),
  stagewise: param
    .boolean('Whether each step is tightened only for the states that can be reached by then.')
    .default(true),
  tubeTerms: param
    .integer('The number of terms in the series for the cross-section. Default: as many as `tubeTolerance` needs.', {
      min: 1,
      max: 1000,
    })
    .optional(),
  tubeTolerance: param
    .number('How far the cross-section may exceed the least invariant set, as a share of the state constraints.', {
      above: 0,
    })
    .default(0.005),
};

export type AdaptiveParams = ParamValues<typeof adaptiveParams>;

/** How each estimate gets its gain: by LQR with these weights, or as given. */
type Rule = { readonly weights: Weights } | { readonly K: Matrix };

export interface AdaptiveDesign extends Setup {
  readonly rule: Rule;
  readonly first: Law;
}

/** Nothing, if the rule does not stabilise the plant. */
export function lawFor(setup: Setup, rule: Rule, factor: number, plant: { A: Matrix; B: Matrix }): Law | undefined {
  if (unstabilisableMode(plant.A, plant.B)) return undefined;
  const K = 'K' in rule ? rule.K : riccati(plant.A, plant.B, rule.weights.Q, rule.weights.R).K;
  const loop = closedLoop(plant, K);
  return spectralRadius(loop) < 1 - 1e-9 ? { K, P: scale(lyapunov(loop, stageWeight(setup, K)), factor) } : undefined;
}

export function openWorkshop(params: AdaptiveParams, setup: Setup): Workshop {
  const { model, maxVertices, tubeTerms, tubeTolerance } = params;
  const X = underOne(
    setup.limits.filter(onState).map(({ F }) => F),
    model.states,
  );
  const U = underOne(
    setup.limits.filter(onInput).map(({ G }) => G),
    model.inputs,
  );
  const D = additivePolyhedron(model, setup.disturbance).hull(Polyhedron.spanning([new Float64Array(model.states)]));
  return {
    setup,
    tubeTerms,
    tubeTolerance,
    arena: { X, U, D, maxVertices },
    learner: new Learner(model, setup.disturbance, params),
  };
}

export function designAdaptive(
  context: DesignContext<AdaptiveParams, 'x' | 'p', 'u' | 'cost' | 'estimate' | 'volume'>,
): AdaptiveDesign {
  const { params, reject, warn } = context;
  const { model, tubeTerms } = params;
  const setup = setUp(context);
  refuseMixed(context, setup.limits);
  if (2 ** model.states > params.maxVertices)
    reject(
      'maxVertices',
      `is ${params.maxVertices}, but even a box in ${model.states} states has ${2 ** model.states} vertices. Raise it, or use mpc.homothetic-tube.`,
    );
  const workshop = openWorkshop(params, setup);
  if (!workshop.arena.X.isBounded || !workshop.arena.U.isBounded)
    reject(
      'constraints',
      'leave a state or an input unbounded, so the error of an estimate has no bound. Bound every state and input on both sides.',
    );
  const K = fitGain(context, model, 'K', params.K);
  const weight = params.terminalWeight?.fit(...sizeOf(model, 'states'));
  const rules = Array.from(weightsToTry(setup), (weights): Rule => ({ weights }));
  return firstDesign(context, K && { K }, rules, (rule) => {
    const law = lawFor(setup, rule, params.terminalFactor, model.nominal);
    if (!law) return new Missing('There is no terminal set: the closed loop of the first estimate is not stable');
    const first = { ...law, P: weight ?? law.P };
    const found = ingredientsFor(workshop, workshop.learner.prior, first);
    if (found instanceof Missing) return found;
    if (tubeTerms && !found.isSeries)
      warn(
        `${tubeTerms} terms give no cross-section within maxVertices and the constraints, so another invariant set is used until they do.`,
      );
    return { ...setup, rule, first };
  });
}
