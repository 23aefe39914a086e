// The ways of choosing this step's gain.
import { identity, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import { solveInPlace } from '../../../../src/linalg/solve.js';
import { copy } from '../../../../src/linalg/vector.js';
import type { Scheduling } from '../../../../src/models/model.js';
import type { SolveStatus } from '../../../../src/optim/conic.js';
import { setCongruence } from '../../../../src/synthesis/estimation/covariance.js';
import type { RiskDesign, RiskParams } from './design.js';
import { addTrace, type Future } from './future.js';
import type { MatrixAt } from './scheduled-matrix.js';
import { SoftMaximum } from './soft-maximum.js';

/** What the controller knows at one step. */
export interface Belief {
  readonly p: Float64Array;
  readonly estimate: Float64Array;
  /** The covariances of the estimate and of its error. A planner may raise the first, or set the second. */
  readonly X: Matrix;
  readonly error: Matrix;
}

export type Move = (p: Float64Array) => void;

/** If the answer is `optimal`, it has written the gain and the cost. */
export type Planner = (belief: Belief, K: Matrix, cost: Float64Array) => SolveStatus;

/** p stays where it is, or heads for one of the corners as fast as it may. */
export function extremeMoves({ corners, rate }: Scheduling): Move[] {
  const towards =
    (corner: Float64Array): Move =>
    (p) => {
      for (let i = 0; i < p.length; i++) p[i] += Math.min(rate[i], Math.max(-rate[i], corner[i] - p[i]));
    };
  return [() => undefined, ...(corners.length > 1 ? corners.map(towards) : [])];
}

/** The share of the first covariance that is always counted, so that the gain stays determined without noise. */
const FLOOR = 1e-10;

/** Without bounds on the input, each future's later gains follow from a Riccati recursion. */
export function unconstrainedPlanner(
  { model, horizon, variant, aversion, risk }: RiskParams,
  { X0 }: RiskDesign,
  future: Future,
  moves: readonly Move[],
): Planner {
  const soft = new SoftMaximum(moves.length, model.inputs, model.states);
  const spread = zeros(X0.rows, X0.cols);
  const averse = variant === 'stochastic';
  const [sharpness, margin] = averse ? [aversion / horizon, -Math.log1p(-aversion * risk) / aversion] : [Infinity, 0];
  return ({ p, X, error }, K, cost) => {
    for (let at = 0; at < X.data.length; at++) spread.data[at] = X.data[at] + FLOOR * X0.data[at];
    for (let s = 0; s < moves.length; s++)
      if (!future.follow(p, error, moves[s]) || !future.reduce(soft.quadratics[s], spread)) return 'stalled';
    if (!soft.solve(spread, sharpness)) return 'stalled';
    copy(K.data, soft.K.data);
    cost[0] = soft.found[averse ? 0 : 1] / horizon + margin;
    return 'optimal';
  };
}

/** Both gains are functions of p alone. */
export function conventionalPlanner({ Q, R }: RiskDesign, gainAt: MatrixAt, informationAt: MatrixAt): Planner {
  const [I, Z, ofInput, work] = [
    identity(Q.rows),
    zeros(Q.rows, Q.rows),
    zeros(R.rows, R.rows),
    new Float64Array(Q.rows * R.rows),
  ];
  return ({ p, X, error }, K, cost) => {
    copy(Z.data, informationAt(p).data);
    copy(error.data, I.data);
    if (solveInPlace(Z, error) === 0) return 'stalled';
    copy(K.data, gainAt(p).data);
    setCongruence(ofInput, undefined, K, X, work);
    cost[0] = 0;
    addTrace(cost, Q, X);
    addTrace(cost, Q, error);
    addTrace(cost, R, ofInput);
    return 'optimal';
  };
}
