// The on-line problem: a free first input for the known matrices, and one gain for the unknown ones after it. It is
// posed for the state and the correction divided by their joint length, as `mpc.min-max` is for the state alone.
import { diag, type Matrix } from '../../../../src/linalg/matrix.js';
import { dot, maxAbs } from '../../../../src/linalg/vector.js';
import type { SolveStatus, Trail } from '../../../../src/optim/conic.js';
import { mul, part, stack, sum } from '../../../../src/optim/model/affine.js';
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
  solve(trail: Trail): SolveStatus;
  /** The input in the user's units, still divided by `length`. */
  readInput(): Matrix;
  readEllipsoid(): Matrix;
  readGains(): Matrix[] | undefined;
}

/** A far bound costs the solver digits. So it is first moved in to this many times the state, and out again if it acts. */
const FARTHEST = 100;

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
  const bounded = data.bounds.map(({ state, input, round, name, ...bound }) => {
    const value = mul(reach, bound.next ? mul(state, next) : sum(mul(state, x), mul(input, u)));
    if (round) lmi.normAtMost(value, 1, name);
    else lmi.atMost(value, 1, name);
    return value;
  });

  const program = lmi.compile();
  const readBounded = program.reader(stack(0, ...bounded));
  const steepest = Math.max(0, ...data.bounds.flatMap(({ state, input }) => [maxAbs(state.data), maxAbs(input.data)]));
  function solve(trail: Trail): SolveStatus {
    for (let far = FARTHEST; ; far *= FARTHEST) {
      const moved = steepest > 0 && far < FARTHEST ** 4 && far * steepest * length.data[0] < 1;
      reach.data[0] = moved ? 1 / (far * steepest) : length.data[0];
      const status = program.solve(trail);
      if (!moved) return status;
      if (status !== 'optimal') continue;
      const values = readBounded().data;
      if (dot(values, values) < 0.9) return status;
    }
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
