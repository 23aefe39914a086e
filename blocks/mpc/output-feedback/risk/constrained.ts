// The scenario form with bounds on the input. X is the covariance of the estimate, V = K X, and U bounds K X K'.
import { diag, rescale, zeros } from '../../../../src/linalg/matrix.js';
import { solveInPlace } from '../../../../src/linalg/solve.js';
import { copy } from '../../../../src/linalg/vector.js';
import { mul, sub, sum, tr, trace, type Affine } from '../../../../src/optim/model/affine.js';
import { Problem, type Parameter } from '../../../../src/optim/model/problem.js';
import { halfSpaces } from '../../shared/constraints.js';
import { inverted } from '../../shared/units.js';
import type { RiskDesign, RiskParams } from './design.js';
import type { Future } from './future.js';
import type { Move, Planner } from './planners.js';

export function constrainedPlanner(
  { model: { states: n, inputs: m }, horizon }: RiskParams,
  { Q, R, units, constraints }: RiskDesign,
  future: Future,
  moves: readonly Move[],
): Planner {
  const lmi = new Problem();
  const [perState, ofState, ofInput] = [inverted(units.x), units.x, units.u].map(diag);
  const [stateWeight, inputWeight] = [rescale(units.x, Q, units.x), rescale(units.u, R, units.u)];
  /** A symmetric parameter, of which only the lower triangle is read. */
  const symmetric = (given: Parameter): Affine => ({
    ...given,
    entries: given.entries.map((_, at) => given.entries[Math.max(at, (at % n) * n + Math.floor(at / n))]),
  });
  const covariance = (given: Parameter): Affine => mul(perState, symmetric(given), perState);

  function feedback(): { X: Affine; V: Affine; cost: Affine } {
    const [X, V, U] = [lmi.symmetric(n), lmi.matrix(m, n), lmi.symmetric(m)];
    lmi.psd([[U], [tr(V), X]]);
    for (const { a, b, name } of halfSpaces(constraints.u, 'constraints.u', 'u'))
      lmi.psd([[1 / n], [tr(mul(1 / b, a, ofInput, V)), X]], name);
    return { X, V, cost: sum(trace(mul(stateWeight, X)), trace(mul(inputWeight, U))) };
  }

  const [gamma, first, known, estimate] = [lmi.scalar(), feedback(), lmi.parameter(n, n), lmi.parameter(n)];
  lmi.minimize(gamma);
  lmi.psd([[sub(first.X, covariance(known))]]);
  lmi.psd([[n], [mul(perState, estimate), first.X]]);
  const futures = moves.map(() => {
    const stages = future.stages.map(() => ({
      A: lmi.parameter(n, n),
      B: lmi.parameter(n, m),
      G: lmi.parameter(n, n),
    }));
    const [terminal, unavoidable] = [lmi.parameter(n, n), lmi.parameter(1)];
    const steps = stages.map((_, i) => (i === 0 ? first : feedback()));
    const last = lmi.symmetric(n);
    stages.forEach(({ A, B, G }, i) => {
      const { X, V } = steps[i];
      const next = mul(perState, sum(mul(A, ofState, X), mul(B, ofInput, V)));
      lmi.psd([[X], [next, sub(steps[i + 1]?.X ?? last, covariance(G))]]);
    });
    const total = sum(unavoidable, trace(mul(ofState, terminal, ofState, last)), ...steps.map(({ cost }) => cost));
    lmi.atMost(total, mul(horizon, gamma));
    return { stages, terminal, unavoidable };
  });

  const program = lmi.compile();
  const readX = program.reader(mul(ofState, first.X, ofState));
  const readV = program.reader(tr(mul(ofInput, first.V, ofState)));
  const factor = zeros(n, n);
  return (belief, K, cost) => {
    copy(known.data, belief.X.data);
    copy(estimate.data, belief.estimate);
    for (let s = 0; s < futures.length; s++) {
      if (!future.follow(belief.p, belief.error, moves[s])) return 'stalled';
      const { stages, terminal, unavoidable } = futures[s];
      for (let i = 0; i < stages.length; i++) {
        copy(stages[i].A.data, future.stages[i].A.data);
        copy(stages[i].B.data, future.stages[i].B.data);
        copy(stages[i].G.data, future.stages[i].G.data);
      }
      copy(terminal.data, future.terminal.data);
      copy(unavoidable.data, future.unavoidable);
    }
    // Zero gains with a large enough X always meet the inequalities, so any other answer is the solver's failure.
    if (program.solve() !== 'optimal') return 'stalled';
    const [X, gain] = [readX(), readV()];
    copy(factor.data, X.data);
    if (solveInPlace(factor, gain) === 0) return 'stalled';
    for (let i = 0; i < m; i++) for (let j = 0; j < n; j++) K.data[i * n + j] = gain.data[j * m + i];
    copy(belief.X.data, X.data);
    cost[0] = program.objective;
    return 'optimal';
  };
}
