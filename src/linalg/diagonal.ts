// Square matrices that may be given by their diagonal alone, as those of signals with thousands of entries must be.
import { factorSemidefinite } from './decompose.js';
import { transpose, type Matrix } from './matrix.js';
import { addProduct, addQuadratic } from './vector.js';

export type MaybeDiagonal = Matrix | Float64Array;

export const columnsIn = (a: MaybeDiagonal): number => (a instanceof Float64Array ? a.length : a.cols);

/** L with L L' equal to a matrix that is positive semidefinite. */
export const rootOf = (a: MaybeDiagonal): MaybeDiagonal =>
  a instanceof Float64Array ? a.map(Math.sqrt) : transpose(factorSemidefinite(a));

/** out += a x. */
export function addApplied(out: Float64Array, a: MaybeDiagonal, x: Float64Array): void {
  if (!(a instanceof Float64Array)) return addProduct(out, a, x);
  for (let i = 0; i < a.length; i++) out[i] += a[i] * x[i];
}

/** out[0] += x' a x. */
export function addWeighted(out: Float64Array, a: MaybeDiagonal, x: Float64Array): void {
  if (!(a instanceof Float64Array)) return addQuadratic(out, 0, a, x);
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * x[i] * x[i];
  out[0] += total;
}
