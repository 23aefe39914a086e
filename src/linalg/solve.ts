import { identity, transpose, shape, type Matrix } from './matrix.js';

/**
 * Overwrites `b` with a⁻¹b by elimination with row pivoting, and destroys `a`. Returns the determinant's sign, or 0 if
 * `a` is singular; the diagonal of `a` is then left holding the pivots. Allocates nothing.
 */
export function solveInPlace(a: Matrix, b: Matrix): number {
  const n = a.rows;
  const { cols } = b;
  const A = a.data;
  const B = b.data;
  let sign = 1;
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(A[i * n + k]) > Math.abs(A[best * n + k])) best = i;
    if (A[best * n + k] === 0) return 0;
    if (best !== k) {
      swapRows(a, k, best);
      swapRows(b, k, best);
      sign = -sign;
    }
    for (let i = k + 1; i < n; i++) {
      const factor = A[i * n + k] / A[k * n + k];
      for (let j = k + 1; j < n; j++) A[i * n + j] -= factor * A[k * n + j];
      for (let j = 0; j < cols; j++) B[i * cols + j] -= factor * B[k * cols + j];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    for (let j = 0; j < cols; j++) {
      let sum = B[i * cols + j];
      for (let k = i + 1; k < n; k++) sum -= A[i * n + k] * B[k * cols + j];
      B[i * cols + j] = sum / A[i * n + i];
    }
  }
  return sign;
}

function swapRows({ cols, data }: Matrix, first: number, second: number): void {
  for (let j = 0; j < cols; j++) {
    const kept = data[first * cols + j];
    data[first * cols + j] = data[second * cols + j];
    data[second * cols + j] = kept;
  }
}

/** a⁻¹b. Throws if `a` is singular. */
export function solve(a: Matrix, b: Matrix): Matrix {
  if (a.rows !== a.cols || a.rows !== b.rows) throw new RangeError(`Cannot solve ${shape(a)} for ${shape(b)}.`);
  const out = { ...b, data: b.data.slice() };
  if (solveInPlace({ ...a, data: a.data.slice() }, out) === 0) throw new RangeError('The matrix is singular.');
  return out;
}

export function inverse(a: Matrix): Matrix {
  return solve(a, identity(a.rows));
}

/** a b⁻¹, as MATLAB's a / b. */
export const divide = (a: Matrix, b: Matrix): Matrix => transpose(solve(transpose(b), transpose(a)));
