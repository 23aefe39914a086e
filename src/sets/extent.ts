// Questions about a polytope that a linear or quadratic programme answers.
import { copy } from '../linalg/vector.js';
import { mul, sub, tr } from '../optim/model/affine.js';
import { Problem } from '../optim/model/problem.js';
import { contains, type Box, type Polytope } from './polytope.js';

/** Returns a function that gives the greatest d'x over the set: Infinity if unbounded that way, -Infinity if empty. */
export function createSupport({ A, b }: Polytope): (direction: ArrayLike<number>) => number {
  const lp = new Problem();
  const [x, d] = [lp.vector(A.cols), lp.parameter(A.cols)];
  lp.minimize(mul(-1, tr(d), x));
  lp.atMost(mul(A, x), b);
  const program = lp.compile();
  const support = (direction: ArrayLike<number>): number => {
    d.data.set(direction);
    const status = program.solve();
    if (status === 'stalled')
      throw new RangeError('A linear programme over the set stalled. Its rows may be nearly parallel.');
    return status === 'optimal' ? 0 - program.objective : status === 'unbounded' ? Infinity : -Infinity;
  };
  return support(new Float64Array(A.cols)) === -Infinity ? () => -Infinity : support;
}

export function isEmpty(set: Polytope): boolean {
  return createSupport(set)(new Float64Array(set.A.cols)) === -Infinity;
}

/** The least box that holds a set that is not empty. */
export function boundingBox(set: Polytope): Box {
  if (set.box) return set.box;
  const support = createSupport(set);
  const n = set.A.cols;
  const ends = (sign: number): Float64Array =>
    new Float64Array(n).map((_, i) => sign * support(new Float64Array(n).fill(sign, i, i + 1)));
  return { min: ends(-1), max: ends(1) };
}

/** Returns a function that moves a point, in place, to the nearest point of a set that is not empty. */
export function createProjection(set: Polytope): (point: Float64Array) => void {
  if (set.box) {
    const { min, max } = set.box;
    return (point) => {
      for (let i = 0; i < point.length; i++) point[i] = Math.min(Math.max(point[i], min[i]), max[i]);
    };
  }
  const qp = new Problem();
  const [x, target] = [qp.vector(set.A.cols), qp.parameter(set.A.cols)];
  qp.minimizeSquares(sub(x, target));
  qp.atMost(mul(set.A, x), set.b);
  const program = qp.compile();
  const nearest = program.reader(x);
  return (point) => {
    if (contains(set, point, 1e-14)) return;
    copy(target.data, point);
    const status = program.solve();
    if (status !== 'optimal')
      throw new RangeError(`The nearest point of the set was not found: the problem is ${status}.`);
    copy(point, nearest().data);
  };
}
