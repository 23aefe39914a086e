import { choleskyInPlace } from '../../linalg/cholesky.js';
import { sparseProduct } from '../../linalg/sparse.js';
import type { ConicProblem } from '../conic.js';
import { Iterate } from './iterate.js';

/** Its work is dense, so past this many unknowns the interior-point method wins. */
const MOST_UNKNOWNS = 64;
/** A row that is broken by less than this holds. */
const HOLDS = 1e-12;
/** A row depends on the active ones if this share of its square is all that they leave. */
const DEPENDENT = 1e-20;

/**
 * Goldfarb and Idnani's method for a small, strictly convex programme. From the unconstrained optimum it takes in the
 * most broken row, and lets go of any whose multiplier would turn negative. It proves nothing: the caller judges its
 * point, and solves the problem another way if there is none.
 */
export class DualActiveSet {
  readonly point: Iterate;
  private readonly n: number;
  /** Its rows J satisfy J P J' = I, and J times the active rows is R on top of zeros. */
  private readonly J: Float64Array;
  /** Upper triangular, by columns. */
  private readonly R: Float64Array;
  /** J times the entering row, and R⁻¹ times its first part. */
  private readonly d: Float64Array;
  private readonly r: Float64Array;
  private readonly active: Int32Array;
  private readonly turn = new Float64Array(2);
  private count = 0;

  static suits({ P, G }: ConicProblem): boolean {
    return G.cols > 0 && G.cols <= MOST_UNKNOWNS && P.starts.every((start, j) => j === 0 || start > P.starts[j - 1]);
  }

  constructor(private readonly problem: ConicProblem) {
    const n = (this.n = problem.G.cols);
    this.point = new Iterate(problem);
    [this.J, this.R] = [new Float64Array(n * n), new Float64Array(n * n)];
    [this.d, this.r] = [new Float64Array(n), new Float64Array(n)];
    this.active = new Int32Array(n);
  }

  /** Whether it has left a candidate in `point`. */
  solve(): boolean {
    const { G, h, cones } = this.problem;
    const { x, s, z } = this.point;
    if (!this.start()) return false;
    for (let row = 0; row < cones.zero; row++) if (!this.takeIn(row)) return false;
    for (let round = 0; round < 4 * this.n + 10; round++) {
      sparseProduct(s, G, x);
      for (let i = 0; i < s.length; i++) s[i] = h[i] - s[i];
      for (let k = 0; k < this.count; k++) s[this.active[k]] = 0;
      let worst = -1;
      for (let i = cones.zero; i < s.length; i++) if (s[i] < -HOLDS && (worst < 0 || s[i] < s[worst])) worst = i;
      if (worst < 0) {
        for (let i = 0; i < s.length; i++) s[i] = Math.max(s[i], 0);
        for (let i = cones.zero; i < s.length; i++) z[i] = Math.max(z[i], 0);
        return true;
      }
      if (!this.takeIn(worst)) return false;
    }
    return false;
  }

  /** J is the inverse of P's Cholesky factor, and x the unconstrained optimum. */
  private start(): boolean {
    const { n, J, R: L } = this;
    const { P, c } = this.problem;
    const { x, z } = this.point;
    L.fill(0);
    for (let i = 0, k = 0; i < n; i++) for (; k < P.starts[i + 1]; k++) L[i * n + P.indices[k]] = P.values[k];
    if (!choleskyInPlace(L, n)) return false;
    J.fill(0);
    x.fill(0);
    z.fill(0);
    for (let i = 0; i < n; i++) {
      J[i * n + i] = 1;
      for (let k = 0; k < i; k++) {
        const factor = L[i * n + k];
        if (factor !== 0) for (let j = 0; j <= k; j++) J[i * n + j] -= factor * J[k * n + j];
      }
      let along = 0;
      for (let j = 0; j <= i; j++) along += (J[i * n + j] /= L[i * n + i]) * c[j];
      for (let j = 0; j <= i; j++) x[j] -= along * J[i * n + j];
    }
    this.count = 0;
    return true;
  }

  /** Raises this row's multiplier until the row holds. False if no step can make it. */
  private takeIn(row: number): boolean {
    const { n, J, R, d, r, active } = this;
    const { G, h, cones } = this.problem;
    const { x, z } = this.point;
    for (;;) {
      const { count } = this;
      let excess = -h[row];
      d.fill(0);
      for (let k = G.starts[row]; k < G.starts[row + 1]; k++) {
        excess += G.values[k] * x[G.indices[k]];
        for (let i = 0, at = G.indices[k]; i < n; i++, at += n) d[i] += J[at] * G.values[k];
      }
      let whole = 0;
      let free = 0;
      for (let i = 0; i < n; i++) whole += r[i] = d[i] * d[i];
      for (let i = count; i < n; i++) free += r[i];
      for (let i = 0; i < count; i++) r[i] = d[i];
      const moves = free > DEPENDENT * whole;
      let step = excess / free;
      let leaving = -1;
      for (let k = count - 1; k >= 0; k--) {
        r[k] /= R[k * n + k];
        for (let i = 0; i < k; i++) r[i] -= r[k] * R[k * n + i];
        if (active[k] < cones.zero || !(r[k] > 0)) continue;
        if ((moves || leaving >= 0) && z[active[k]] >= step * r[k]) continue;
        step = z[active[k]] / r[k];
        leaving = k;
      }
      if (!moves && leaving < 0) return false;
      for (let i = count; i < n; i++) for (let j = 0; j < n; j++) x[j] -= step * d[i] * J[i * n + j];
      for (let k = 0; k < count; k++) z[active[k]] -= step * r[k];
      z[row] += step;
      if (leaving < 0) break;
      this.letGo(leaving);
    }
    for (let i = n - 1; i > this.count; i--) this.rotate(d, i - 1, i - 1);
    for (let i = 0; i <= this.count; i++) R[this.count * n + i] = d[i];
    active[this.count++] = row;
    return true;
  }

  private letGo(leaving: number): void {
    const { n, R, active, turn } = this;
    this.point.z[active[leaving]] = 0;
    const count = --this.count;
    active.copyWithin(leaving, leaving + 1, count + 1);
    R.copyWithin(leaving * n, (leaving + 1) * n, (count + 1) * n);
    for (let k = leaving; k < count; k++) {
      this.rotate(R, k * n + k, k);
      for (let at = (k + 1) * n + k; at < count * n; at += n) {
        const upper = R[at];
        R[at] = turn[0] * upper + turn[1] * R[at + 1];
        R[at + 1] = turn[0] * R[at + 1] - turn[1] * upper;
      }
    }
  }

  /** Turns v[at + 1] into v[at], and rows i and i + 1 of J by the same angle, which it leaves in `turn`. */
  private rotate(v: Float64Array, at: number, i: number): void {
    const { n, J, turn } = this;
    turn[0] = 1;
    turn[1] = 0;
    if (v[at + 1] === 0) return;
    const length = Math.sqrt(v[at] * v[at] + v[at + 1] * v[at + 1]);
    const cos = (turn[0] = v[at] / length);
    const sin = (turn[1] = v[at + 1] / length);
    v[at] = length;
    v[at + 1] = 0;
    for (let j = i * n; j < (i + 1) * n; j++) {
      const upper = J[j];
      J[j] = cos * upper + sin * J[j + n];
      J[j + n] = cos * J[j + n] - sin * upper;
    }
  }
}
