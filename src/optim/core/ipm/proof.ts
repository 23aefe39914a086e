import { Vec } from '../linalg/memory';
import { Sparse } from '../linalg/sparse';
import { dot, fill } from '../linalg/vector';
import { Problem } from '../problem';

/** What is left of a certificate must keep this share of its margin. */
const KEPT = 0.5;
const MOST_PASSES = 30;

/**
 * Checks that a problem is infeasible or unbounded, on the caller's own data and in no norm.
 *
 * An interior point is never exactly a certificate: the entries that should be zero are only small. But small entries are
 * also all that tells a very large solution from none. So those that spoil an equation are set to zero, and what is left
 * must satisfy each equation relative to its own terms. It is then exact for matrices within `tolerance` of the given ones,
 * entry by entry.
 *
 * A semidefinite block can be infeasible with no exact certificate, so its unknowns are left to the solver's test by norms.
 * So are the curved cones along a ray.
 */
export class Proof {
  /** A sum counts as zero if it is this share of the magnitudes of its terms. */
  tolerance: f64 = 0;
  private readonly sums: Vec;
  private readonly sizes: Vec;
  /** The first row of the semidefinite blocks. */
  private firstBlock: i32;

  constructor(private readonly problem: Problem) {
    this.sums = Vec.of(problem.n);
    this.sizes = Vec.of(problem.n);
    this.firstBlock = problem.cones.linear;
    for (let k = 0; k < problem.cones.secondOrders; k++) this.firstBlock += problem.cones.sizes[k];
  }

  /** Whether G'z = 0 and h'z < 0, once entries of z have been set to zero. */
  showsInfeasible(z: Vec): bool {
    const problem = this.problem;
    const cones = problem.cones;
    const margin = KEPT * dot(problem.h, z, problem.m);
    for (let pass = 0; pass < MOST_PASSES && dot(problem.h, z, problem.m) < min(margin, 0); pass++) {
      fill(this.sums, 0, problem.n);
      fill(this.sizes, 0, problem.n);
      for (let k = problem.G.pattern.starts[this.firstBlock]; k < problem.G.pattern.entries; k++)
        this.sizes[problem.G.pattern.indices[k]] = Infinity;
      for (let i = 0; i < problem.m; i++) if (z[i] !== 0) this.addRow(i, z[i], 1);
      let dropped = false;
      // Sweeps alternate, so that a chain of small entries goes in one of them, whichever way it runs.
      for (let k = 0; k < cones.linear; k++) {
        const i = pass & 1 ? k : cones.linear - 1 - k;
        if (this.dropIfSpoiling(z, i, i + 1)) dropped = true;
      }
      for (let k = 0, from = cones.linear; k < cones.secondOrders; from += cones.sizes[k++])
        if (this.dropIfSpoiling(z, from, from + cones.sizes[k])) dropped = true;
      if (!dropped) return true;
    }
    return false;
  }

  /** Whether P x = 0, -G x is in the linear cone and c'x < 0, once entries of x have been set to zero. */
  showsUnbounded(x: Vec): bool {
    const problem = this.problem;
    const margin = KEPT * dot(problem.c, x, problem.n);
    for (let pass = 0; pass <= problem.n && dot(problem.c, x, problem.n) < min(margin, 0); pass++) {
      const curved = dropUnbalanced(problem.P, problem.n, problem.n, x, this.tolerance);
      if (!dropUnbalanced(problem.G, problem.cones.zero, problem.cones.linear, x, this.tolerance) && !curved)
        return true;
    }
    return false;
  }

  /** Sets the multipliers of one cone to zero if they enter a column that does not cancel. */
  private dropIfSpoiling(z: Vec, from: i32, to: i32): bool {
    let spoils = false;
    for (let i = from; i < to && !spoils; i++) spoils = z[i] !== 0 && this.spoilsColumn(i);
    for (let i = from; i < to && spoils; i++) {
      this.addRow(i, z[i], -1);
      z[i] = 0;
    }
    return spoils;
  }

  /** Adds a row's terms to each column, or with a negative sign takes them back. */
  private addRow(row: i32, multiplier: f64, sign: f64): void {
    const G = this.problem.G;
    for (let k = 0, g = G.row(row), columns = G.pattern.columns(row); k < G.pattern.length(row); k++) {
      this.sums[columns[k]] += sign * g[k] * multiplier;
      this.sizes[columns[k]] += sign * abs(g[k] * multiplier);
    }
  }

  private spoilsColumn(row: i32): bool {
    const G = this.problem.G;
    for (let k = 0, g = G.row(row), columns = G.pattern.columns(row); k < G.pattern.length(row); k++)
      if (g[k] !== 0 && !(abs(this.sums[columns[k]]) <= this.tolerance * this.sizes[columns[k]])) return true;
    return false;
  }
}

/** Clears x in each of the first `rows` of A x that is positive, or among the `equalities` is not zero. True if any was. */
function dropUnbalanced(A: Sparse, equalities: i32, rows: i32, x: Vec, tolerance: f64): bool {
  let dropped = false;
  for (let i = 0; i < rows; i++) {
    const sum = A.rowTimes(i, x);
    if ((i < equalities ? abs(sum) : sum) <= tolerance * A.rowTerms(i, x)) continue;
    for (let k = 0; k < A.pattern.length(i); k++) if (A.row(i)[k] !== 0) x[A.pattern.columns(i)[k]] = 0;
    dropped = true;
  }
  return dropped;
}
