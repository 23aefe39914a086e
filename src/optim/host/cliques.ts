// Which unknowns meet in the solver's linear system.
import { forEachEntry, type SparseMatrix } from '../../linalg/sparse.js';
import { coneOffsets, type ConicProblem } from '../conic.js';

/** A row with more unknowns than this, in a problem that is otherwise sparse, would fill the factor. */
const LONG_ROW = 200;
const MOST_LONG_ROWS = 50;

/** The pattern of a symmetric matrix, as sets of unknowns that span full submatrices. */
export interface Coupling {
  readonly unknowns: number;
  /** Further unknowns, which are eliminated last. */
  readonly border: number;
  readonly cliques: readonly Int32Array[];
}

export function pairsOf(P: SparseMatrix): Int32Array[] {
  const pairs: Int32Array[] = [];
  forEachEntry(P, (i, j) => void (j < i && pairs.push(Int32Array.of(j, i))));
  return pairs;
}

const lengthOf = ({ starts }: SparseMatrix, row: number): number => starts[row + 1] - starts[row];

/** Linear rows with more unknowns than this should border the matrix, where the others are multiplied out. */
export function longestRow({ G, cones }: ConicProblem): number {
  let long = 0;
  for (let row = 0; row < cones.zero + cones.nonnegative; row++) if (lengthOf(G, row) > LONG_ROW) long++;
  return long > 0 && long <= MOST_LONG_ROWS && G.cols > 2 * LONG_ROW ? LONG_ROW : G.cols;
}

/** `alike` gives for each row the first with the same unknowns. */
export function couplingOf({ P, G, cones }: ConicProblem, alike: Int32Array, longest: number): Coupling {
  const unknownsOf = (from: number, to: number): Int32Array => G.indices.subarray(G.starts[from], G.starts[to]);
  const cliques: Int32Array[] = [];
  let border = 0;
  for (let row = 0; row < cones.zero + cones.nonnegative; row++) {
    if (lengthOf(G, row) > longest) {
      for (const unknown of unknownsOf(row, row + 1)) cliques.push(Int32Array.of(unknown, G.cols + border));
      border++;
    } else if (alike[row] === row) cliques.push(unknownsOf(row, row + 1));
  }
  const { secondOrder, semidefinite, rows } = coneOffsets(cones);
  [...secondOrder, ...semidefinite].forEach((from, k, all) =>
    cliques.push(Int32Array.from(new Set(unknownsOf(from, all[k + 1] ?? rows))).sort()),
  );
  return { unknowns: G.cols, border, cliques: cliques.concat(pairsOf(P)) };
}
