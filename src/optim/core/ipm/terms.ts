import { greater } from '../linalg/lanes';
import { Vec } from '../linalg/memory';
import { Problem } from '../problem';
import { Iterate } from './iterate';

/**
 * The sum of the magnitudes of the terms in each equation, at one point. A residual divided by this is the relative change
 * of the data that would remove it, and is the same in the scaled problem as in the original.
 */
export class Terms {
  /** Of G x - h τ, and of P x + G'z + c τ. */
  readonly rows: Vec;
  readonly columns: Vec;

  constructor(private readonly problem: Problem) {
    this.rows = Vec.of(problem.m);
    this.columns = Vec.of(problem.n);
  }

  measure(point: Iterate): void {
    const problem = this.problem;
    const starts = problem.G.pattern.starts;
    const indices = problem.G.pattern.indices;
    const g = problem.G.values;
    const columns = this.columns;
    for (let j = 0; j < problem.n; j++) columns[j] = point.tau * abs(problem.c[j]) + problem.P.rowTerms(j, point.x);
    for (let i = 0, k = 0, x = point.x; i < problem.m; i++) {
      let size = point.tau * abs(problem.h[i]);
      for (const end = starts[i + 1], z = point.z[i]; k < end; k++) {
        size += abs(g[k] * x[indices[k]]);
        columns[indices[k]] += abs(g[k] * z);
      }
      this.rows[i] = size;
    }
  }

  /** The least multiplier of this row that would equal all the terms, with `floor` added, of one of its columns. */
  multiplierScale(row: i32, floor: f64): f64 {
    const G = this.problem.G;
    let most: f64 = 0;
    for (let k = 0; k < G.pattern.length(row); k++) {
      const size = this.columns[G.pattern.columns(row)[k]] + floor;
      if (size > 0) most = greater(most, abs(G.row(row)[k]) / size);
    }
    return most > 0 ? 1 / most : floor;
  }
}
