// A bound on the error of a predictor with a constant gain, carried along as the radius r of the set e'Pe ≤ r².
import { factorSemidefinite } from '../../linalg/decompose.js';
import {
  blockMatrix,
  column,
  diagonalOf,
  identity,
  multiply,
  row,
  subtract,
  transpose,
  type Matrix,
} from '../../linalg/matrix.js';
import { inverse } from '../../linalg/solve.js';
import { copy, setProduct } from '../../linalg/vector.js';
import type { Centred } from '../../models/centred.js';
import { MEASURED_KEYS, type Dynamics, type Model } from '../../models/model.js';
import { Polyhedron } from '../../sets/polyhedron.js';
import type { Polytope } from '../../sets/polytope.js';
import type { RobustGain } from './robust-gain.js';

/** Past this many entries a box's corners are not searched, and the triangle inequality stands in. */
const MOST_SEARCHED = 14;
/** The share of the estimate that rounding may add to the error in a step. */
const ARITHMETIC_ERROR = 1e-13;

/** The greatest length of `map x` over a bounded set. */
function farthest(map: Matrix, set: Polytope | undefined): number {
  if (!set) return 0;
  const length = (point: ArrayLike<number>): number => Math.hypot(...multiply(map, column(point)).data);
  if (!set.box) return Math.max(...Polyhedron.of(set).vertices.map(length));
  const { min, max } = set.box;
  if (min.length > MOST_SEARCHED)
    return min.reduce((sum, end, i) => sum + length(min.map((_, j) => (i === j ? Math.max(-end, max[i]) : 0))), 0);
  const corner = (v: number): Float64Array => min.map((end, i) => ((v >> i) & 1 ? max[i] : end));
  return Math.max(...Array.from({ length: 2 ** min.length }, (_, v) => length(corner(v))));
}

export interface ErrorBound {
  readonly decay: number;
  /** The radius at the first step, and what disturbance and noise can add to it in each. */
  readonly initial: number;
  readonly forced: number;
  /** The half-width of the set of radius 1 along each state, and the radius of one unit of each state. */
  readonly widths: Float64Array;
  readonly lengths: Float64Array;
  /** For each entry of the innovation: what a radius of 1 and the noise can make it, and the radius of its correction. */
  readonly seen: Float64Array;
  readonly noise: Float64Array;
  readonly gains: Float64Array;
  /** If the plant is at a vertex that the observer does not know, [x; u; d] adds this to the error and to the innovation. */
  readonly mismatch: readonly { readonly error: Matrix; readonly innovation: Matrix }[];
}

export function designErrorBound(
  { vertices, nominal, outputs }: Model,
  { L, P, decay }: RobustGain,
  scheduled: boolean,
  sets: Readonly<Partial<Record<'initial' | 'disturbance' | 'noise', Polytope>>>,
): ErrorBound {
  const [root, spread] = [factorSemidefinite(P), inverse(P)];
  const roots = (square: Matrix): Float64Array => diagonalOf(square).map(Math.sqrt);
  const seen = vertices.map(({ C }) => roots(multiply(C, spread, transpose(C))));
  const mismatch = (vertex: Dynamics): ErrorBound['mismatch'][number] => {
    const [A, B, C, D] = (['A', 'B', 'C', 'D'] as const).map((key) => subtract(vertex[key], nominal[key]));
    const [Bd, Dd] = MEASURED_KEYS.map((key) =>
      vertex[key] && nominal[key] ? [subtract(vertex[key], nominal[key])] : [],
    );
    const innovation = blockMatrix([[C, D, ...Dd]]);
    return { innovation, error: multiply(root, subtract(blockMatrix([[A, B, ...Bd]]), multiply(L, innovation))) };
  };
  return {
    decay,
    initial: farthest(root, sets.initial),
    forced:
      Math.max(...vertices.map(({ E }) => farthest(multiply(root, E), sets.disturbance))) +
      farthest(multiply(root, L), sets.noise),
    widths: roots(spread),
    lengths: roots(P),
    seen: seen[0].map((_, i) => Math.max(...seen.map((widths) => widths[i]))),
    noise: seen[0].map((_, i) => farthest(row(identity(outputs), i), sets.noise)),
    gains: roots(multiply(transpose(L), P, L)),
    mismatch: scheduled ? [] : vertices.map(mismatch),
  };
}

export interface Radius {
  readonly value: Float64Array;
  /** Moves on by one step. False if the innovation of the step just ended was larger than the radius allowed. */
  advance(innovation: Float64Array, valid: Float64Array): boolean;
}

export function createRadius(bound: ErrorBound, x: Float64Array, centred: Centred): Radius {
  const { decay, forced, lengths, seen, noise, gains, mismatch } = bound;
  const value = Float64Array.of(bound.initial);
  const inputs = centred.input().length;
  const all = new Float64Array(x.length + inputs + centred.measured().length);
  const [ofInput, ofMeasured] = [all.subarray(x.length), all.subarray(x.length + inputs)];
  const [error, shift, reach] = [x.slice(), seen.slice(), seen.slice()];
  return {
    value,
    advance(innovation, valid) {
      copy(all, centred.state(x));
      copy(ofInput, centred.input());
      copy(ofMeasured, centred.measured());
      reach.fill(0);
      let worst = 0;
      for (let j = 0; j < mismatch.length; j++) {
        setProduct(error, mismatch[j].error, all);
        setProduct(shift, mismatch[j].innovation, all);
        let squares = 0;
        for (let i = 0; i < error.length; i++) squares += error[i] * error[i];
        for (let i = 0; i < reach.length; i++) reach[i] = Math.max(reach[i], Math.abs(shift[i]));
        worst = Math.max(worst, squares);
      }
      let next = decay * value[0] + forced + Math.sqrt(worst);
      let consistent = true;
      for (let i = 0; i < x.length; i++) next += ARITHMETIC_ERROR * lengths[i] * Math.abs(x[i]);
      for (let i = 0; i < reach.length; i++) {
        const most = reach[i] + seen[i] * value[0] + noise[i];
        if (valid[i] === 0) next += gains[i] * most;
        else if (Math.abs(innovation[i]) > most * (1 + 1e-9)) consistent = false;
      }
      // An unbounded radius says that nothing is known, which is no reason to end the run.
      value[0] = Math.min(next, 1e150);
      return consistent;
    },
  };
}
