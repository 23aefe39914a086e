import { checkFactorSize } from '../sizes.js';
import type { Coupling } from './cliques.js';
import type { Address, Core } from './core.js';
import { minimumDegree, naturalOrder, workOf, type Elimination } from './ordering.js';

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

function denseFactor(core: Core, n: number): Address {
  checkFactorSize(n * n);
  return core.call.denseFactor(n);
}

function sparseFactor(core: Core, { order, columns }: Elimination, free: number): Address {
  const [rank, starts] = [new Int32Array(order.length), new Int32Array(order.length + 1)];
  order.forEach((unknown, j) => {
    rank[unknown] = j;
    starts[j + 1] = starts[j] + columns[j].length + 1;
  });
  const rows = new Int32Array(starts[order.length]);
  columns.forEach((column, j) => {
    rows[starts[j]] = j;
    column.forEach((unknown, k) => (rows[starts[j] + k + 1] = rank[unknown]));
    rows.subarray(starts[j], starts[j + 1]).sort();
  });
  return core.call.sparseFactor(order.length, free, core.integers(order), core.integers(starts), core.integers(rows));
}

/** Makes the cheaper kind of factor for a matrix with this pattern. */
export function chooseFactor(core: Core, { unknowns: n, border, cliques }: Coupling): Address {
  checkFactorSize(cliques.reduce((sum, clique) => sum + clique.length ** 2 / 2, 0));
  const denseWork = n ** 3 / 6;
  const largest = cliques.reduce((most, clique) => Math.max(most, clique.length), 0);
  if (border === 0 && (n <= ALWAYS_DENSE || (SPARSE_OVERHEAD * largest ** 3) / 6 > denseWork))
    return denseFactor(core, n);
  const elimination = chooseOrder(n, border, cliques);
  return border === 0 && SPARSE_OVERHEAD * workOf(elimination) > denseWork
    ? denseFactor(core, n)
    : sparseFactor(core, elimination, n);
}
