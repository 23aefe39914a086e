// A gain K for p inputs at once, and a weight P that bounds its cost for every predictor in the intervals.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import {
  blockDiagonal,
  blockMatrix,
  diag,
  identity,
  multiply,
  rescale,
  scale,
  submatrix,
  symmetrise,
  transpose,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { inverse } from '../../../../src/linalg/solve.js';
import type { Dynamics } from '../../../../src/models/model.js';
import { mul, part, stack, sub, sum, trace, type Affine } from '../../../../src/optim/model/affine.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import { inverted, type Units } from '../../shared/units.js';
import type { Weights } from '../shared/gains.js';
import { closedLoop } from '../shared/setup.js';
import type { Predictor } from './predictor.js';

export const repeated = <T>(item: T, times: number): T[] => new Array<T>(times).fill(item);

/** The inputs that a one-step gain would give to the nominal plant over a period. */
export function playedOut(nominal: Dynamics, K: Matrix, period: number): Matrix {
  const steps = [K];
  while (steps.length < period) steps.push(multiply(steps[steps.length - 1], closedLoop(nominal, K)));
  return blockMatrix(steps.map((step) => [step]));
}

export interface Certified {
  readonly K: Matrix;
  readonly P: Matrix;
}

/**
 * Each column of intervals lies in an ellipsoid, which takes one multiplier, so no vertex is ever listed. With a gain
 * given, only P is sought. Both are for the least trace of P.
 */
export function multiStepGain(
  { centre, radius, period }: Predictor,
  { Q, R }: Weights,
  units: Units,
  given?: Matrix,
): Certified | undefined {
  const n = Q.rows;
  const [states, inputs] = [units.x, units.u].map((sizes) => Float64Array.from(repeated([...sizes], period).flat()));
  const [M, Rad] = [centre, radius].map((matrix) => rescale(inverted(states), matrix, [...units.x, ...inputs]));
  const [Qh, Rh] = [rescale(units.x, Q, units.x), rescale(units.u, R, units.u)].map(factorSemidefinite);
  const L = blockDiagonal([...repeated(Qh, period - 1), identity(n)]);
  const last = submatrix(identity(L.rows), 0, L.rows - n, L.rows, n);

  /** P is γ X⁻¹. Without a γ, it finds the least with X ⪰ I, which also tells quickly when there is none. */
  function design(level?: number): (Certified & { gamma: number }) | undefined {
    const lmi = new Problem();
    const [X, gamma] = [lmi.symmetric(n), level ?? lmi.scalar()];
    const Y = given ? mul(rescale(inverted(inputs), given, units.x), X) : lmi.matrix(inputs.length, n);
    const G = stack(X, Y);
    let room = sum(mul(gamma, diag(new Float64Array(L.rows).fill(1, 0, L.rows - n))), mul(last, X, transpose(last)));
    const uncertain: { row: Affine; multiplier: Affine }[] = [];
    for (let c = 0; c < Rad.cols; c++) {
      const radii = submatrix(Rad, 0, c, Rad.rows, 1).data;
      const total = radii.reduce((a, b) => a + b);
      if (total === 0) continue;
      const multiplier = lmi.scalar();
      room = sub(room, mul(multiplier, multiply(L, diag(radii), transpose(L))));
      uncertain.push({ row: mul(Math.sqrt(total), part(G, c, 0, 1, n)), multiplier });
    }
    const rows = [
      [X],
      [mul(multiply(L, M), G), room],
      [mul(blockDiagonal([Qh, ...repeated(Rh, period)]), G), 0, gamma],
    ];
    lmi.psd([...rows, ...uncertain.map(({ row, multiplier }, k) => [row, ...repeated(0, 2 + k), multiplier])]);
    const Z = level ? lmi.symmetric(n) : identity(n);
    lmi.psd([[Z], [identity(n), X]]);
    lmi.minimize(level ? trace(Z) : gamma);
    const program = lmi.compile();
    if (program.solve() !== 'optimal') return undefined;
    const [found, inverseX] = [program.value(gamma).data[0], symmetrise(inverse(program.value(X)))];
    return {
      gamma: found,
      K: given ?? rescale(inputs, multiply(program.value(Y), inverseX), inverted(units.x)),
      P: rescale(inverted(units.x), scale(inverseX, found), inverted(units.x)),
    };
  }
  const rough = design();
  return rough && (design(rough.gamma) ?? rough);
}
