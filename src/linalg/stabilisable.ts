import { eigenvalues, svd, type Complex } from './decompose.js';
import { add, column, identity, multiply, rescale, scale, submatrix, subtract, transpose } from './matrix.js';
import type { Matrix } from './matrix.js';
import { maxAbs } from './vector.js';

/** A direction that the input moves less than this, relative to the others, counts as out of its reach. */
const RANK_TOLERANCE = 1e-11;

/** For each state, how far inputs of unit size could move it if nothing cancelled. It has that state's units. */
function reach(A: Matrix, B: Matrix): Float64Array {
  const magnitudes = { ...A, data: A.data.map(Math.abs) };
  let front = multiply({ ...B, data: B.data.map(Math.abs) }, column(inverseColumnSizes(B)));
  const sizes = front.data.slice();
  for (let step = 1; step < A.rows; step++) {
    front = multiply(magnitudes, { ...front, data: sizes });
    for (let i = 0; i < A.rows; i++) sizes[i] ||= front.data[i];
  }
  return sizes;
}

function inverseColumnSizes(B: Matrix): Float64Array {
  return Float64Array.from({ length: B.cols }, (_, j) => 1 / (maxAbs(submatrix(B, 0, j, B.rows, 1).data) || 1));
}

/** The eigenvalues of A that no feedback through B can move. */
function uncontrollableModes(A: Matrix, B: Matrix): Complex[] {
  const n = A.rows;
  const sizes = reach(A, B);
  const inverses = sizes.map((size) => 1 / (size || 1));
  // States that no input touches keep their own modes. Their columns are dropped, since they have no natural size.
  const untouched = sizes.map((size) => (size === 0 ? 1 : 0));
  const balanced = add(rescale(inverses, A, sizes), rescale(untouched, A, untouched));
  const stride = maxAbs(balanced.data) || 1;

  // `outside` projects on the directions not reached so far. Each pass removes those that the last ones lead to.
  let outside = identity(n);
  let front = rescale(inverses, B, inverseColumnSizes(B));
  let reached = 0;
  while (reached < n && front.cols > 0) {
    const { U, values } = svd(multiply(outside, multiply(outside, front)));
    const rank = Math.min(n - reached, values.filter((value) => value > RANK_TOLERANCE).length);
    const fresh = multiply(outside, submatrix(U, 0, 0, n, rank));
    outside = subtract(outside, multiply(fresh, transpose(fresh)));
    front = scale(multiply(balanced, fresh), 1 / stride);
    reached += rank;
  }
  if (reached === n) return [];
  const basis = submatrix(svd(outside).U, 0, 0, n, n - reached);
  return eigenvalues(multiply(transpose(basis), balanced, basis));
}

/** An eigenvalue of A on or outside the unit circle that feedback through B cannot move, if there is one. */
export function unstabilisableMode(A: Matrix, B: Matrix): Complex | undefined {
  return uncontrollableModes(A, B).find(({ re, im }) => Math.hypot(re, im) > 1 - 1e-12);
}
