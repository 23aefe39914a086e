import type { SparseMatrix } from '../../linalg/sparse.js';
import type { Cell } from '../../linalg/vector.js';
import type { Cone } from './cone.js';

/** A row with more unknowns than this, in a problem that is otherwise sparse, would fill the factor. */
const LONG_ROW = 200;
const MOST_LONG_ROWS = 50;
/** The square root of the penalty that holds a row at equality. */
export const EQUALITY_WEIGHT = 1e4;

/**
 * The equality rows, then the non-negative rows. Both have a diagonal scaling. An equality has no slack, so it enters
 * the linear system with a large fixed weight, and refinement removes the error that this leaves.
 */
export class LinearCone implements Cone {
  readonly degree: number;
  readonly cliques: Int32Array[] = [];
  /** The diagonal of W⁻¹. */
  readonly weights: Float64Array;
  /** Rows that border the linear system, one extra unknown each, and are not multiplied out. */
  readonly longRows: number[];
  /** The rows that share each of the first cliques. */
  private readonly groups: number[][] = [];

  constructor(
    private readonly G: SparseMatrix,
    private readonly first: number,
    private readonly end: number,
  ) {
    this.degree = end - first;
    this.weights = new Float64Array(end);
    const unknowns = (row: number): Int32Array => G.indices.subarray(G.starts[row], G.starts[row + 1]);
    const rows = Array.from({ length: end }, (_, row) => row);
    const long = rows.filter((row) => unknowns(row).length > LONG_ROW);
    this.longRows = long.length <= MOST_LONG_ROWS && G.cols > 2 * LONG_ROW ? long : [];

    const groupOf = new Map<string, number[]>();
    for (const row of rows.filter((row) => !this.longRows.includes(row))) {
      const key = unknowns(row).join();
      const group = groupOf.get(key) ?? [];
      if (group.length === 0) {
        groupOf.set(key, group);
        this.groups.push(group);
        this.cliques.push(unknowns(row));
      }
      group.push(row);
    }
    this.longRows.forEach((row, extra) => {
      for (const unknown of unknowns(row)) this.cliques.push(Int32Array.of(unknown, G.cols + extra));
    });
  }

  addNormal(values: Float64Array, slots: readonly Int32Array[]): void {
    const { starts, values: g } = this.G;
    const { groups, weights } = this;
    let clique = 0;
    for (; clique < groups.length; clique++) {
      const slot = slots[clique];
      const group = groups[clique];
      let r = 0;
      // Four rows with one pattern share a pass over its slots.
      for (; r + 3 < group.length; r += 4) {
        const from0 = starts[group[r]];
        const from1 = starts[group[r + 1]];
        const from2 = starts[group[r + 2]];
        const from3 = starts[group[r + 3]];
        const weight0 = weights[group[r]] ** 2;
        const weight1 = weights[group[r + 1]] ** 2;
        const weight2 = weights[group[r + 2]] ** 2;
        const weight3 = weights[group[r + 3]] ** 2;
        if (weight0 + weight1 + weight2 + weight3 === 0) continue;
        for (let i = 0, length = starts[group[r] + 1] - from0, at = 0; i < length; i++) {
          const factor0 = weight0 * g[from0 + i];
          const factor1 = weight1 * g[from1 + i];
          const factor2 = weight2 * g[from2 + i];
          const factor3 = weight3 * g[from3 + i];
          for (let j = 0; j <= i; j++) {
            values[slot[at++]] +=
              factor0 * g[from0 + j] + factor1 * g[from1 + j] + factor2 * g[from2 + j] + factor3 * g[from3 + j];
          }
        }
      }
      for (; r < group.length; r++) {
        const row = group[r];
        const weight = weights[row] * weights[row];
        if (weight === 0) continue;
        for (let from = starts[row], to = starts[row + 1], i = from, at = 0; i < to; i++) {
          const factor = weight * g[i];
          for (let j = from; j <= i; j++) values[slot[at++]] += factor * g[j];
        }
      }
    }
    for (const row of this.longRows) {
      values[slots[clique][2]] = -1;
      for (let k = starts[row]; k < starts[row + 1]; k++) values[slots[clique++][1]] = weights[row] * g[k];
    }
  }

  lowerMargin(v: Float64Array, least: Cell): void {
    for (let i = this.first; i < this.end; i++) least[0] = Math.min(least[0], v[i]);
  }

  addIdentity(v: Float64Array, amount: Cell): void {
    for (let i = this.first; i < this.end; i++) v[i] += amount[0];
  }

  setScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    for (let i = this.first; i < this.end; i++) {
      if (!(s[i] > 0 && z[i] > 0)) return false;
      this.weights[i] = Math.sqrt(z[i] / s[i]);
      lambda[i] = this.weights[i] * s[i];
    }
    return true;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    const { weights, end } = this;
    for (let i = 0; i < end; i++) out[i] = weights[i] * v[i];
  }

  unscaleDual(out: Float64Array, v: Float64Array): void {
    this.scalePrimal(out, v);
  }

  correct(out: Float64Array, lambda: Float64Array, ds: Float64Array, dz: Float64Array, target: Cell): void {
    for (let i = this.first; i < this.end; i++) out[i] = lambda[i] + (ds[i] * dz[i] - target[0]) / lambda[i];
  }

  shortenStep(lambda: Float64Array, d: Float64Array, step: Cell): void {
    for (let i = this.first; i < this.end; i++) if (lambda[i] + step[0] * d[i] < 0) step[0] = -lambda[i] / d[i];
  }
}
