import { positionOf } from '../../linalg/sparse.js';
import { LOST, standIn, type Factor } from './factor.js';
import type { Elimination } from './ordering.js';

/**
 * Left-looking L D L' in a given elimination order. The first `free` pivots are positive, and those of the border
 * negative. Each column is stored with its diagonal entry first.
 */
export class SparseFactor implements Factor {
  readonly values: Float64Array;
  /** Whether the last factorisation met only positive pivots before the border. */
  definite = true;
  private readonly order: Int32Array;
  private readonly rank: Int32Array;
  private readonly starts: Int32Array;
  private readonly rows: Int32Array;
  /** The entries left of the diagonal in each row: their columns, and their places in `values`. */
  private readonly rowStarts: Int32Array;
  private readonly rowColumns: Int32Array;
  private readonly rowSlots: Int32Array;
  /** For each column, how many of the next ones repeat its pattern. */
  private readonly twins: Int32Array;
  private readonly work: Float64Array;

  constructor(
    { order, columns }: Elimination,
    private readonly free: number,
  ) {
    const n = order.length;
    this.order = Int32Array.from(order);
    this.rank = new Int32Array(n);
    this.starts = new Int32Array(n + 1);
    this.rowStarts = new Int32Array(n + 1);
    order.forEach((unknown, j) => (this.rank[unknown] = j));
    columns.forEach((column, j) => {
      this.starts[j + 1] = this.starts[j] + column.length + 1;
      for (const unknown of column) this.rowStarts[this.rank[unknown] + 1]++;
    });
    for (let i = 0; i < n; i++) this.rowStarts[i + 1] += this.rowStarts[i];

    this.rows = new Int32Array(this.starts[n]);
    this.rowColumns = new Int32Array(this.rowStarts[n]);
    this.rowSlots = new Int32Array(this.rowStarts[n]);
    const filled = this.rowStarts.slice();
    columns.forEach((column, j) => {
      this.rows.set(Int32Array.from([order[j], ...column], (unknown) => this.rank[unknown]).sort(), this.starts[j]);
      for (let k = this.starts[j] + 1; k < this.starts[j + 1]; k++) {
        const at = filled[this.rows[k]]++;
        this.rowColumns[at] = j;
        this.rowSlots[at] = k;
      }
    });
    this.twins = new Int32Array(n);
    for (let j = n - 2; j >= 0; j--) {
      if (columns[j].length === columns[j + 1].length + 1 && this.rows[this.starts[j] + 1] === j + 1)
        this.twins[j] = this.twins[j + 1] + 1;
    }
    this.values = new Float64Array(this.starts[n]);
    this.work = new Float64Array(n);
  }

  slot(i: number, j: number): number {
    const column = Math.min(this.rank[i], this.rank[j]);
    return positionOf(this.rows, this.starts[column], this.starts[column + 1], Math.max(this.rank[i], this.rank[j]));
  }

  factor(): void {
    const { values, starts, rows, rowStarts, rowColumns, rowSlots, twins, work } = this;
    this.definite = true;
    for (let j = 0; j < work.length; j++) {
      const from = starts[j];
      const to = starts[j + 1];
      for (let k = from; k < to; k++) work[rows[k]] = values[k];
      for (let e = rowStarts[j]; e < rowStarts[j + 1]; e++) {
        const column = rowColumns[e];
        const factor = values[rowSlots[e]] * values[starts[column]];
        const end = starts[column + 1];
        if (twins[column] < 3 || column + 3 >= j) {
          for (let k = rowSlots[e]; k < end; k++) work[rows[k]] -= factor * values[k];
          continue;
        }
        // Four columns with one pattern share a pass over it.
        let k = rowSlots[e];
        let k1 = rowSlots[++e];
        let k2 = rowSlots[++e];
        let k3 = rowSlots[++e];
        const factor1 = values[k1] * values[starts[column + 1]];
        const factor2 = values[k2] * values[starts[column + 2]];
        const factor3 = values[k3] * values[starts[column + 3]];
        for (; k < end; k++) {
          work[rows[k]] -=
            factor * values[k] + factor1 * values[k1++] + factor2 * values[k2++] + factor3 * values[k3++];
        }
      }
      if (j < this.free && !(work[j] > 0)) this.definite = false;
      if (j >= this.free) values[from] = Math.min(work[j], values[from]);
      else if (work[j] > LOST * values[from]) values[from] = work[j];
      else values[from] = standIn(values[from]);
      const inverse = 1 / values[from];
      for (let k = from + 1; k < to; k++) values[k] = work[rows[k]] * inverse;
    }
  }

  /** The right-hand side is zero on the border, and the border's part of the solution is dropped. */
  solve(x: Float64Array): void {
    const { values, starts, rows, order, work, free } = this;
    for (let j = 0; j < work.length; j++) work[j] = j < free ? x[order[j]] : 0;
    for (let j = 0; j < work.length; j++) {
      const value = work[j];
      for (let k = starts[j] + 1, end = starts[j + 1]; k < end; k++) work[rows[k]] -= values[k] * value;
    }
    for (let j = work.length - 1; j >= 0; j--) {
      let sum = work[j] / values[starts[j]];
      for (let k = starts[j] + 1, end = starts[j + 1]; k < end; k++) sum -= values[k] * work[rows[k]];
      work[j] = sum;
      if (j < free) x[order[j]] = sum;
    }
  }
}
