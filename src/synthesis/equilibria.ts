// The points at which a model is at rest, and the one that a reference or a steady disturbance calls for.
import { pseudoInverse, svd } from '../linalg/decompose.js';
import {
  add,
  blockMatrix,
  identity,
  multiply,
  rescale,
  scale,
  submatrix,
  subtract,
  transpose,
  zeros,
  type Matrix,
} from '../linalg/matrix.js';
import { maxAbs } from '../linalg/vector.js';
import type { Dynamics } from '../models/model.js';
import { inverted, type Units } from './units.js';

/** The target state at a step is `state r`, and the target input is `input r + ahead r+`, with r+ the next reference. */
export interface TargetMap {
  readonly state: Matrix;
  readonly input: Matrix;
  readonly ahead: Matrix;
  /** False if some references cannot be held, and the nearest that can is taken. */
  readonly exact: boolean;
}

const ones = (size: number): Float64Array => new Float64Array(size).fill(1);

/** The state follows r, under the input that comes nearest to moving it from one value of r to the next. */
export function stateTarget({ A, B }: Dynamics, units: Units): TargetMap {
  const perState = inverted(units.x);
  const ahead = rescale(units.u, pseudoInverse(rescale(perState, B, units.u)), perState);
  return { state: identity(A.rows), input: scale(multiply(ahead, A), -1), ahead, exact: true };
}

/** [A - I, B] in natural units. */
const driftOf = ({ A, B }: Dynamics, units: Units): Matrix =>
  rescale(inverted(units.x), blockMatrix([[subtract(A, identity(A.rows)), B]]), [...units.x, ...units.u]);

/** The dynamics at rest, where each delayed term acts on the same value as the present one. */
export function atRest({ delayed = [], ...dynamics }: Dynamics): Dynamics {
  const total = (of: 'x' | 'u', present: Matrix): Matrix =>
    delayed.reduce((sum, term) => (term.of === of ? add(sum, term.matrix) : sum), present);
  return { ...dynamics, A: total('x', dynamics.A), B: total('u', dynamics.B) };
}

/** Orthonormal columns, in natural units, that span the [x; u] at which the model is at rest. */
export function equilibriaOf(dynamics: Dynamics, units: Units): Matrix {
  const { rows: n, cols: m } = dynamics.B;
  const { values, V } = svd(blockMatrix([[driftOf(dynamics, units)], [zeros(m, n + m)]]));
  const rank = values.filter((value) => value > 1e-12 * values[0]).length;
  return submatrix(V, 0, rank, n + m, n + m - rank);
}

/** [C D] on natural units, with each row divided by its largest entry, and the factors that did so. */
export function balancedOutput({ C, D }: Dynamics, units: Units): { output: Matrix; perOutput: Float64Array } {
  const output = rescale(ones(C.rows), blockMatrix([[C, D]]), [...units.x, ...units.u]);
  const perOutput = ones(C.rows).map((_, i) => 1 / (maxAbs(submatrix(output, i, 0, 1, output.cols).data) || 1));
  return { output: rescale(perOutput, output, ones(output.cols)), perOutput };
}

/** The equilibrium whose output is r, or else nearest to r. If there are several, the least in natural units. */
export function outputTarget(dynamics: Dynamics, units: Units): TargetMap {
  const { B, C } = dynamics;
  const [n, m] = [B.rows, B.cols];
  const sizes = Float64Array.of(...units.x, ...units.u);
  const equilibria = equilibriaOf(dynamics, units);
  const { output, perOutput } = balancedOutput(dynamics, units);
  const gain = multiply(output, equilibria);
  const parts = svd(gain);
  const reachable = parts.values.filter((value) => value > 1e-11).length;
  const right = rescale(
    ones(gain.cols),
    parts.V,
    parts.values.map((value, i) => (i < reachable ? 1 / value : 0)),
  );
  const map = rescale(sizes, multiply(equilibria, right, transpose(parts.U)), perOutput);
  return {
    state: submatrix(map, 0, 0, n, C.rows),
    input: submatrix(map, n, 0, m, C.rows),
    ahead: zeros(m, C.rows),
    exact: reachable === C.rows,
  };
}

/** How far the target [x; u] moves when the offset's two parts are added to the next state and to the output. */
export function offsetShift(dynamics: Dynamics, units: Units): { shift: Matrix; exact: boolean } {
  const { state, input, exact } = outputTarget(dynamics, units);
  const ofOutput = scale(blockMatrix([[state], [input]]), -1);
  // Any equilibrium will do to start from; the output that it has is then taken away like an offset.
  const resting = scale(
    rescale([...units.x, ...units.u], pseudoInverse(driftOf(dynamics, units)), inverted(units.x)),
    -1,
  );
  const ofState = add(resting, multiply(ofOutput, blockMatrix([[dynamics.C, dynamics.D]]), resting));
  return { shift: blockMatrix([[ofState, ofOutput]]), exact };
}
