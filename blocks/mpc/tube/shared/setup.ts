// What the tube controllers declare, and what they make of it before any design.
import { LIMITS } from '../../../../src/base/limits.js';
import { count } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { add, multiply, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import { lyapunov } from '../../../../src/linalg/lyapunov.js';
import { sizeOf, type Dynamics } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import { requireEnclosed, requireStabilisable } from '../../../control/model-checks.js';
import { commonParams, designCommon, solverParam, type CommonDesign } from '../../shared/common.js';
import { failoverMetrics } from '../../shared/failover.js';
import { promiseMetrics } from '../../shared/promise.js';
import { naturalUnits, type Units } from '../../shared/units.js';
import { limitsOf, type Limit } from './limits.js';

export const horizonParam = (
  fallback: number,
  max: number = LIMITS.horizon,
): ReturnType<ReturnType<typeof param.integer>['default']> =>
  param.integer(`The number of steps planned, N, up to ${max}.`, { min: 1, max }).default(fallback);

export const baseParams = {
  ...commonParams,
  disturbance: param.set('Where w lies. It enters through E. Default: there is none.', { bounded: true }).optional(),
  solver: solverParam,
};

export const tubeParams = {
  ...baseParams,
  horizon: horizonParam(10),
  K: param.matrix('The gain that holds the tube together. Default: one is designed.').optional(),
  terminalWeight: param
    .weight('The weight of the last state. Default: the cost of the nominal model under K.')
    .optional(),
};

export const tubeMetrics = { ...failoverMetrics, ...promiseMetrics };

export const ASSUMPTIONS =
  'If the first problem is feasible, the state is measured exactly, w stays in `disturbance`, and the plant stays in the polytope';

export const CONSTRAINT_RULES = 'Constraints must hold the origin strictly inside, and `du` is refused.';

export interface Setup extends CommonDesign {
  readonly limits: readonly Limit[];
  readonly disturbance?: Polytope;
  readonly units: Units;
}

export function setUp(context: DesignContext<ParamValues<typeof baseParams>, 'x', 'u'>): Setup {
  const { model, disturbance } = context.params;
  const common = designCommon(context);
  requireEnclosed(context, model);
  if (disturbance && model.unenclosed.includes('E'))
    context.reject(
      'model',
      'has a matrix E that is not affine in each parameter. Make each nonlinear term a parameter of its own.',
    );
  requireStabilisable(context, model, model.nominal);
  return {
    ...common,
    limits: limitsOf(context, model, common.constraints),
    disturbance: disturbance?.fit(model.disturbances, `${model.label} has ${count(model.disturbances, 'disturbance')}`),
    units: naturalUnits(model.vertices, common.Q, common.R),
  };
}

export const closedLoop = ({ A, B }: Pick<Dynamics, 'A' | 'B'>, K: Matrix): Matrix => add(A, multiply(B, K));

export const stageWeight = ({ Q, R }: Pick<Setup, 'Q' | 'R'>, K: Matrix): Matrix =>
  add(Q, multiply(transpose(K), R, K));

/** The one given, or else the cost of the nominal model under K. */
export function terminalWeightOf(params: ParamValues<typeof tubeParams>, setup: Setup, K: Matrix): Matrix {
  const { model, terminalWeight } = params;
  return (
    terminalWeight?.fit(...sizeOf(model, 'states')) ?? lyapunov(closedLoop(model.nominal, K), stageWeight(setup, K))
  );
}
