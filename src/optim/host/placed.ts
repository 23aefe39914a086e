import type { SparseMatrix } from '../../linalg/sparse.js';
import type { ConicProblem } from '../conic.js';
import { Core, type Address } from './core.js';

/** Makes a matrix in the module whose numbers are at `values`. Rows before `divide` are kept apart from the rest. */
export function placeMatrix(core: Core, matrix: SparseMatrix, values: Address, divide = 0): Address {
  const { rows, cols, starts, indices } = matrix;
  return core.call.sparse(rows, cols, core.integers(starts), core.integers(indices), values, divide);
}

/** The arrays of a problem that may change between solves. */
export const numbersOf = ({ P, c, G, h }: ConicProblem): Float64Array[] => [P.values, c, G.values, h];

/** A problem's copy in the module. */
export class PlacedProblem {
  readonly core: Core;
  readonly address: Address;
  readonly G: Address;
  private readonly sources: Float64Array[];
  private readonly targets: Address[];
  private readonly stride: number;

  constructor(problem: ConicProblem) {
    const { zero, nonnegative, secondOrder, semidefinite } = problem.cones;
    this.sources = numbersOf(problem);
    const core = (this.core = Core.withRoomFor(this.sources.reduce((sum, { length }) => sum + length, 0)));
    const [P, c, G, h] = (this.targets = this.sources.map(({ length }) => core.vector(length)));
    const sizes = core.integers([...secondOrder, ...semidefinite]);
    const cones = core.call.coneSizes(zero, zero + nonnegative, secondOrder.length, semidefinite.length, sizes);
    this.G = placeMatrix(core, problem.G, G, zero + nonnegative);
    this.address = core.call.problem(
      placeMatrix(core, problem.P, P),
      c,
      this.G,
      h,
      cones,
      problem.fixedMatrices ? 1 : 0,
    );
    this.sources.forEach((source, i) => core.write(this.targets[i], source));
    this.stride = problem.fixedMatrices ? 2 : 1;
  }

  /** Brings the copy up to date. */
  refresh(): void {
    const { core, sources, targets, stride } = this;
    for (let i = stride - 1; i < sources.length; i += stride) core.write(targets[i], sources[i]);
  }
}
