import { fromRows, zeros, type Matrix } from '../linalg/matrix.js';

/** The points with A x ≤ b. It may be empty, flat or unbounded. */
export interface Polytope {
  readonly A: Matrix;
  readonly b: Float64Array;
  /** Present if the set is known to be this box. */
  readonly box?: Box;
}

/** Ends may be infinite. */
export interface Box {
  readonly min: Float64Array;
  readonly max: Float64Array;
}

export function fromBox(box: Box): Polytope {
  const n = box.min.length;
  const rows: Float64Array[] = [];
  const b: number[] = [];
  for (let i = 0; i < n; i++) {
    for (const [sign, end] of [
      [1, box.max[i]],
      [-1, box.min[i]],
    ]) {
      if (!Number.isFinite(end)) continue;
      rows.push(new Float64Array(n).fill(sign, i, i + 1));
      b.push(sign * end + 0);
    }
  }
  return { A: rows.length > 0 ? fromRows(rows) : zeros(0, n), b: Float64Array.from(b), box };
}

/** The vertices of a bounded box. */
export function boxCorners({ min, max }: Box): Float64Array[] {
  let corners = [min.slice()];
  max.forEach((end, j) => {
    if (end > min[j]) corners = corners.flatMap((corner) => [corner, corner.with(j, end)]);
  });
  return corners;
}

/** The same set, with rows of length 1, so that b - A x is a distance. */
export function withUnitRows(set: Polytope): Polytope {
  const { rows, cols, data } = set.A;
  const lengths = Array.from(set.b, (_, i) => Math.hypot(...data.subarray(i * cols, (i + 1) * cols)) || 1);
  return {
    ...set,
    A: { rows, cols, data: data.map((value, at) => value / lengths[Math.floor(at / cols)]) },
    b: set.b.map((value, i) => value / lengths[i]),
  };
}

/** Whether x satisfies each row to within `tolerance` times the size of that row's terms. Allocates nothing. */
export function contains({ A, b }: Polytope, x: Float64Array, tolerance = 1e-9): boolean {
  for (let i = 0, at = 0; i < A.rows; i++) {
    let excess = -b[i];
    let size = Math.abs(b[i]);
    for (let j = 0; j < A.cols; j++, at++) {
      excess += A.data[at] * x[j];
      size += Math.abs(A.data[at] * x[j]);
    }
    if (!(excess <= tolerance * size)) return false;
  }
  return true;
}
