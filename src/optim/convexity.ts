import { forEachEntry, type SparseMatrix } from '../linalg/sparse.js';
import { maxAbs } from '../linalg/vector.js';
import { minimumDegree } from './factor/ordering.js';
import { SparseFactor } from './factor/sparse.js';

/** Negative curvature below this, relative to the largest entry, is taken for rounding in the data. */
const ROUNDING = 1e-9;

/** Whether the symmetric P is positive semidefinite: so it is if a slight shift makes every pivot positive. */
export function isConvex(P: SparseMatrix): boolean {
  const shift = ROUNDING * maxAbs(P.values);
  if (shift === 0) return true;
  const pairs: Int32Array[] = [];
  forEachEntry(P, (i, j) => void (j < i && pairs.push(Int32Array.of(j, i))));
  const factor = new SparseFactor(minimumDegree(P.rows, P.rows, pairs), P.rows);
  forEachEntry(P, (i, j, value) => (factor.values[factor.slot(i, j)] = value));
  for (let i = 0; i < P.rows; i++) factor.values[factor.slot(i, i)] += shift;
  factor.factor();
  return factor.definite;
}
