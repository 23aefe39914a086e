import { addTransposedProduct, forEachEntry, sparseProduct } from '../../linalg/sparse.js';
import { copy } from '../../linalg/vector.js';
import type { ProductCone } from '../cones/product.js';
import { packedSize, type ConicProblem } from '../conic.js';
import { chooseFactor } from '../factor/choose.js';
import { DenseFactor } from '../factor/dense.js';
import type { Factor } from '../factor/factor.js';

/** The most work, in multiplications, that one orthogonal factorisation may take. */
const ORTHOGONAL_WORK = 2e9;
/** Past this, a linear or quadratic programme does better to try damping first. */
const DEAR_WORK = 2e7;
const DAMPING = 1e-11;

/**
 * The linear system of an interior-point step, with Ĝ = W⁻ᵀG:
 *
 *     P x + Ĝ'z = a,   Ĝ x - z = b
 *
 * It is solved through the normal matrix P + Ĝ'Ĝ.
 */
export class Kkt {
  readonly canFactorOrthogonally: boolean;
  readonly orthogonalIsDear: boolean;
  /** Enlarges the diagonal slightly, which steadies a singular system and slows any other. */
  damped = false;
  private readonly normal: Factor;
  private current: Factor;
  private orthogonal?: { factor: DenseFactor; root: DenseFactor; columns: Float64Array[] };
  private readonly slots: Int32Array[][];
  /** Pairs of a place in P.values and a slot, for the lower triangle. */
  private readonly hessianSlots: Int32Array;
  private readonly rowWork: Float64Array;

  constructor(
    private readonly problem: ConicProblem,
    private readonly cone: ProductCone,
  ) {
    const { P, G } = problem;
    const pairs: Int32Array[] = [];
    forEachEntry(P, (i, j) => void (j < i && pairs.push(Int32Array.of(j, i))));
    const cliques = [...cone.parts.flatMap((part) => part.cliques), ...pairs];
    const normal = (this.normal = this.current = chooseFactor(G.cols, cone.linear.longRows.length, cliques));

    this.slots = cone.parts.map((part) =>
      part.cliques.map((clique) => {
        const slots = new Int32Array(packedSize(clique.length));
        for (let i = 0, at = 0; i < clique.length; i++) {
          for (let j = 0; j <= i; j++) slots[at++] = normal.slot(clique[i], clique[j]);
        }
        return slots;
      }),
    );
    const hessianSlots: number[] = [];
    let place = 0;
    forEachEntry(P, (i, j) => {
      if (j <= i) hessianSlots.push(place, normal.slot(i, j));
      place++;
    });
    this.hessianSlots = Int32Array.from(hessianSlots);
    this.rowWork = new Float64Array(G.rows);
    const work = (G.rows + G.cols) * G.cols * Math.max(G.cols, 100);
    this.canFactorOrthogonally = work <= ORTHOGONAL_WORK;
    this.orthogonalIsDear = work > DEAR_WORK && cone.parts.length === 1;
  }

  /** Factors for the cone's current scaling. */
  factor(): void {
    const { normal, hessianSlots, slots } = this;
    const { parts } = this.cone;
    const hessian = this.problem.P.values;
    normal.values.fill(0);
    for (let k = 0; k < hessianSlots.length; k += 2) normal.values[hessianSlots[k + 1]] = hessian[hessianSlots[k]];
    for (let i = 0; i < parts.length; i++) parts[i].addNormal(normal.values, slots[i]);
    for (let j = 0; this.damped && j < this.problem.G.cols; j++) normal.values[normal.slot(j, j)] *= 1 + DAMPING;
    normal.factor();
    this.current = normal;
  }

  /** The same by QR of [Ĝ; P^½]. It is much slower, and still works when the normal matrix has lost all its digits. */
  factorOrthogonally(): void {
    const { P, G } = this.problem;
    const n = G.cols;
    const quadratic = P.values.length > 0;
    const { factor, root, columns } = (this.orthogonal ??= {
      factor: new DenseFactor(n),
      root: new DenseFactor(quadratic ? n : 0),
      columns: Array.from({ length: n }, () => new Float64Array(Math.max(n, G.rows + (quadratic ? n : 0)))),
    });
    for (const column of columns) column.fill(0);
    for (let i = 0, k = 0; i < G.rows; i++) for (; k < G.starts[i + 1]; k++) columns[G.indices[k]][i] = G.values[k];
    for (const column of columns) this.cone.scalePrimal(column, column);
    if (quadratic) {
      root.values.fill(0);
      forEachEntry(P, (i, j, value) => (root.values[root.slot(i, j)] = value));
      root.factor();
      columns.forEach((column, j) => {
        if (P.starts[j] < P.starts[j + 1]) column.set(root.values.subarray(j * n, j * n + j + 1), G.rows);
      });
    }
    factor.factorColumns(columns);
    this.current = factor;
  }

  solve(x: Float64Array, z: Float64Array, a: Float64Array, b: Float64Array): void {
    const { cone, rowWork } = this;
    const { G } = this.problem;
    cone.unscaleDual(rowWork, b);
    copy(x, a);
    addTransposedProduct(x, G, rowWork);
    this.current.solve(x);
    sparseProduct(rowWork, G, x);
    cone.scalePrimal(z, rowWork);
    for (let i = 0; i < z.length; i++) z[i] -= b[i];
  }
}
