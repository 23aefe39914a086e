// The on-line problem: a free first input for the known matrices, and one gain for the unknown ones after it. It is
// posed for the state and the correction divided by their joint length, as `mpc.min-max` is for the state alone.
import { diag, type Matrix } from '../../../../src/linalg/matrix.js';
import { maxAbs } from '../../../../src/linalg/vector.js';
import type { SolveStatus } from '../../../../src/optim/conic.js';
import { mul, part, sum } from '../../../../src/optim/model/affine.js';
import { Problem, type Parameter } from '../../../../src/optim/model/problem.js';
import type { Program } from '../../../../src/optim/model/program.js';
import { gainReader } from '../../lmi/gain.js';
import { costDecrease, feedbackUnknowns, withinBounds } from '../../lmi/inequalities.js';
import type { ScaledData } from '../../lmi/scaled.js';
import { inverted } from '../../shared/units.js';

export interface QuasiProblem {
  readonly program: Program;
  /** The state and then the correction, in natural units, are `length` times `direction`. */
  readonly direction: Parameter;
  readonly length: Parameter;
  readonly A: Parameter;
  readonly B: Parameter;
  solve(): SolveStatus;
  /** The input in the user's units, still divided by `length`. */
  readInput(): Matrix;
  readEllipsoid(): Matrix;
  readGains(): Matrix[] | undefined;
}

/** A bound that is farther than a million times the state is moved in to there, or the solver would lose its digits. */
const FARTHEST = 1e-6;

export function stateProblem(data: ScaledData): QuasiProblem {
  const { units, Qh, Rh } = data;
  const [n, m] = [units.x.length, units.u.length];
  const lmi = new Problem();
  const [direction, length, A, B] = [lmi.parameter(2 * n), lmi.parameter(1), lmi.parameter(n, n), lmi.parameter(n, m)];
  const [x, correction, u] = [part(direction, 0, 0, n, 1), part(direction, n, 0, n, 1), lmi.vector(m)];
  const next = sum(mul(diag(inverted(units.x)), sum(mul(A, diag(units.x), x), mul(B, diag(units.u), u))), correction);

  const feedback = feedbackUnknowns(lmi, data, {});
  const {
    gamma,
    ellipsoids: [Q],
  } = feedback;
  lmi.minimize(gamma);
  lmi.psd([[1], [next, Q], [mul(Qh, x), 0, gamma], [mul(Rh, u), 0, 0, gamma]]);
  costDecrease(lmi, data, feedback);
  withinBounds(lmi, data, feedback, length);
  const reach = lmi.parameter(1);
  for (const { state, input, round, name, ...bound } of data.bounds) {
    const value = mul(reach, bound.next ? mul(state, next) : sum(mul(state, x), mul(input, u)));
    if (round) lmi.normAtMost(value, 1, name);
    else lmi.atMost(value, 1, name);
  }

  const program = lmi.compile();
  const least =
    FARTHEST /
    Math.max(FARTHEST, ...data.bounds.flatMap(({ state, input }) => [maxAbs(state.data), maxAbs(input.data)]));
  function solve(): SolveStatus {
    reach.data[0] = Math.max(length.data[0], least);
    return program.solve();
  }
  const [readInput, readEllipsoid] = [program.reader(mul(diag(units.u), u)), program.reader(Q)];
  return {
    program,
    solve,
    direction,
    length,
    A,
    B,
    readInput,
    readEllipsoid,
    readGains: gainReader(program, feedback, data),
  };
}
