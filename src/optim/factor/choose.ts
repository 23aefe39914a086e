import { DenseFactor } from './dense.js';
import { checkFactorSize, type Factor } from './factor.js';
import { minimumDegree, naturalOrder, workOf, type Elimination } from './ordering.js';
import { SparseFactor } from './sparse.js';

const ALWAYS_DENSE = 16;
/** A sparse operation costs about this many dense ones. */
const SPARSE_OVERHEAD = 2.5;

/** From this many unknowns on, their own order is tried too, if it leaves no more than so many entries. */
const NATURAL = { from: 400, entries: 20_000_000 };
/** Joining two nodes in the search for an order costs about this many operations of a factorisation. */
const SEARCH_OVERHEAD = 20;

/** Minimum degree does badly on a chain of dense blocks, for which the order of the unknowns may be the best. */
function chooseOrder(n: number, border: number, cliques: readonly Int32Array[]): Elimination {
  const natural = n < NATURAL.from ? undefined : naturalOrder(n + border, cliques, NATURAL.entries);
  if (!natural) return minimumDegree(n + border, n, cliques);
  const found = minimumDegree(n + border, n, cliques, workOf(natural) / SEARCH_OVERHEAD + 1e6);
  return found && workOf(found) <= workOf(natural) ? found : natural;
}

/** The cheaper factorisation for a matrix of `n` unknowns and `border` extra rows, with these full submatrices. */
export function chooseFactor(n: number, border: number, cliques: readonly Int32Array[]): Factor {
  checkFactorSize(cliques.reduce((sum, clique) => sum + clique.length ** 2 / 2, 0));
  const denseWork = n ** 3 / 6;
  const largest = cliques.reduce((most, clique) => Math.max(most, clique.length), 0);
  if (border === 0 && (n <= ALWAYS_DENSE || (SPARSE_OVERHEAD * largest ** 3) / 6 > denseWork))
    return new DenseFactor(n);
  const elimination = chooseOrder(n, border, cliques);
  const sparseWork = workOf(elimination);
  return border === 0 && SPARSE_OVERHEAD * sparseWork > denseWork
    ? new DenseFactor(n)
    : new SparseFactor(elimination, n);
}
