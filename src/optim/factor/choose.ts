import { DenseFactor } from './dense.js';
import { checkFactorSize, type Factor } from './factor.js';
import { minimumDegree } from './ordering.js';
import { SparseFactor } from './sparse.js';

const ALWAYS_DENSE = 16;
/** A sparse operation costs about this many dense ones. */
const SPARSE_OVERHEAD = 2.5;

/** The cheaper factorisation for a matrix of `n` unknowns and `border` extra rows, with these full submatrices. */
export function chooseFactor(n: number, border: number, cliques: readonly Int32Array[]): Factor {
  checkFactorSize(cliques.reduce((sum, clique) => sum + clique.length ** 2 / 2, 0));
  const denseWork = n ** 3 / 6;
  const largest = cliques.reduce((most, clique) => Math.max(most, clique.length), 0);
  if (border === 0 && (n <= ALWAYS_DENSE || (SPARSE_OVERHEAD * largest ** 3) / 6 > denseWork))
    return new DenseFactor(n);
  const elimination = minimumDegree(n + border, n, cliques);
  const sparseWork = elimination.columns.reduce((sum, column) => sum + column.length ** 2 / 2, 0);
  return border === 0 && SPARSE_OVERHEAD * sparseWork > denseWork
    ? new DenseFactor(n)
    : new SparseFactor(elimination, n);
}
