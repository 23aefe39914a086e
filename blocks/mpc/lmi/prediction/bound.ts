// The bound on the cost: the greatest of x' Γ x + v' Φ v over the loops.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import {
  add,
  blockMatrix,
  identity,
  multiply,
  scale,
  submatrix,
  symmetrise,
  transpose,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { inverse, solve } from '../../../../src/linalg/solve.js';
import { maxAbs } from '../../../../src/linalg/vector.js';
import { blockDiagonal, mul, sub, sum, trace } from '../../../../src/optim/model/affine.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import { congruent, gaugeOf } from '../ellipsoid.js';
import { own } from '../inequalities.js';
import type { ScaledData } from '../scaled.js';
import { alongDiagonal, toErrors, type Loop } from './loops.js';

/** In natural units. */
export interface BoundRequest {
  readonly loops: readonly Loop[];
  readonly common: boolean;
  /** Maps the unit ball to the (x, v) whose cost is about 1. It is block-diagonal. */
  readonly frame: Matrix;
  /** The sum of trace(Γ shape) and trace(Φ shape) is least. */
  readonly shape: Matrix;
}

/** The matrices diag(Γ, Φ), in the frame. */
function solveIn({ Qh, Rh }: ScaledData, { loops, common, frame, shape }: BoundRequest): Matrix[] | undefined {
  const n = shape.rows;
  const T = multiply(toErrors(n), frame);
  const lmi = new Problem();
  const weights = Array.from({ length: common ? 1 : loops.length }, () =>
    blockDiagonal(lmi.symmetric(n), lmi.symmetric(n)),
  );
  const metric = congruent(inverse(frame), alongDiagonal(shape, shape));
  for (const weight of weights) {
    lmi.psd([[weight]]);
    lmi.minimize(trace(mul(weight, metric)));
  }
  loops.forEach(({ next, input }, i) => {
    const step = solve(T, multiply(next, T));
    const costs = multiply(blockMatrix([[blockMatrix([[Qh, Qh]])], [multiply(Rh, input)]]), T);
    const stage = multiply(transpose(costs), costs);
    for (const after of weights) lmi.psd([[sub(own(weights, i), sum(stage, mul(transpose(step), after, step)))]]);
  });
  const program = lmi.compile();
  return program.solve() === 'optimal' ? weights.map((weight) => symmetrise(program.value(weight))) : undefined;
}

/** Factors F with F'F = diag(Γ, Φ). Nothing if the solver finds none. */
export function designBound(data: ScaledData, request: BoundRequest): Matrix[] | undefined {
  const first = solveIn(data, request);
  if (!first) return undefined;
  // Φ can dwarf Γ. In the frame of a first answer, the decrease holds to the same relative accuracy everywhere.
  const mean = scale(first.reduce(add), 1 / first.length);
  const n = request.shape.rows;
  const [Gamma, Phi] = [0, n].map((at) => {
    const block = submatrix(mean, at, at, n, n);
    return transpose(gaugeOf(add(block, scale(identity(n), 1e-6 * Math.max(1, maxAbs(block.data))))));
  });
  const refined = multiply(request.frame, alongDiagonal(Gamma, Phi));
  const second = solveIn(data, { ...request, frame: refined });
  return (second ?? first).map((weight) =>
    multiply(factorSemidefinite(weight), inverse(second ? refined : request.frame)),
  );
}
