// The gain with the least soft maximum, log(mean(exp(ζ J))) / ζ, of some quadratics J. It is Newton's method, with ζ
// raised by steps so that each start is near its answer.
import { choleskyInPlace, choleskySolve } from '../../../../src/linalg/cholesky.js';
import { multiplyInto, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import { copy } from '../../../../src/linalg/vector.js';
import type { Quadratic } from './future.js';

/** ζ times the cost at which the soft maximum stands for the true one, to this relative accuracy. */
const SHARPEST = 1e9;
/** Newton's method has converged when it expects to gain this share of the cost, or less. */
const TOLERANCE = 1e-13;
const MOST_STEPS = 100;

export class SoftMaximum {
  readonly quadratics: readonly Quadratic[];
  readonly K: Matrix;
  /** The soft maximum at K, the greatest cost there, and ζ. */
  readonly found = new Float64Array(3);
  private readonly costs: Float64Array;
  private readonly slopes: Matrix[];
  private readonly hessian: Float64Array;
  private readonly work: Record<'offset' | 'weighted' | 'slope' | 'step' | 'start', Matrix>;

  constructor(count: number, m: number, n: number) {
    const gain = (): Matrix => zeros(m, n);
    this.quadratics = Array.from({ length: count }, () => ({
      H: zeros(m, m),
      best: gain(),
      least: new Float64Array(1),
    }));
    this.K = gain();
    this.costs = new Float64Array(count);
    this.slopes = this.quadratics.map(gain);
    this.hessian = new Float64Array((m * n) ** 2);
    this.work = { offset: gain(), weighted: gain(), slope: gain(), step: gain(), start: gain() };
  }

  /** An infinite `aversion` gives the least maximum. False if the method did not converge. */
  solve(X: Matrix, aversion: number): boolean {
    const { quadratics, found } = this;
    let worst = quadratics[0];
    for (let s = 1; s < quadratics.length; s++) if (quadratics[s].least[0] > worst.least[0]) worst = quadratics[s];
    copy(this.K.data, worst.best.data);
    found[2] = 1;
    this.evaluate(X);
    if (found[1] === 0) return true;
    found[2] = 0.1 / found[1];
    for (let last = false; !last;) {
      const sharpest = Math.min(aversion, SHARPEST / found[1]);
      last = !(10 * found[2] < sharpest);
      found[2] = last ? sharpest : 10 * found[2];
      if (!this.descend(X)) return false;
    }
    return true;
  }

  private evaluate(X: Matrix): void {
    const { quadratics, costs, slopes, found, K } = this;
    const { offset, weighted } = this.work;
    found[1] = 0;
    for (let s = 0; s < costs.length; s++) {
      const { H, best, least } = quadratics[s];
      for (let at = 0; at < K.data.length; at++) offset.data[at] = K.data[at] - best.data[at];
      multiplyInto(weighted, H, offset);
      multiplyInto(slopes[s], weighted, X);
      costs[s] = least[0];
      for (let at = 0; at < K.data.length; at++) costs[s] += slopes[s].data[at] * offset.data[at];
      found[1] = Math.max(found[1], costs[s]);
    }
    let total = 0;
    for (let s = 0; s < costs.length; s++) total += Math.expm1(found[2] * (costs[s] - found[1]));
    found[0] = found[1] + Math.log1p(total / costs.length) / found[2];
  }

  /** Writes half the gradient to `slope`, and Newton's step, with its sign reversed, to `step`. */
  private direct(X: Matrix): boolean {
    const { quadratics, costs, slopes, hessian, found } = this;
    const { rows: m, cols: n, data: slope } = this.work.slope;
    const size = m * n;
    let total = 0;
    for (let s = 0; s < costs.length; s++) total += costs[s] = Math.exp(found[2] * (costs[s] - found[1]));
    slope.fill(0);
    for (let s = 0; s < costs.length; s++)
      for (let a = 0; a < size; a++) slope[a] += (costs[s] / total) * slopes[s].data[a];
    hessian.fill(0);
    for (let s = 0; s < costs.length; s++) {
      const own = slopes[s].data;
      const H = quadratics[s].H.data;
      for (let a = 0; costs[s] > 0 && a < size; a++) {
        for (let b = 0; b <= a; b++) {
          const curvature = H[Math.floor(a / n) * m + Math.floor(b / n)] * X.data[(a % n) * n + (b % n)];
          hessian[a * size + b] +=
            (costs[s] / total) * (curvature + 2 * found[2] * (own[a] - slope[a]) * (own[b] - slope[b]));
        }
      }
    }
    for (let a = 0; a < size; a++) hessian[a * (size + 1)] *= 1 + 1e-14;
    if (!choleskyInPlace(hessian, size)) return false;
    copy(this.work.step.data, slope);
    choleskySolve(hessian, size, this.work.step.data);
    return true;
  }

  private descend(X: Matrix): boolean {
    const { found, K } = this;
    const { slope, step, start } = this.work;
    this.evaluate(X);
    for (let iteration = 0; iteration < MOST_STEPS; iteration++) {
      if (!this.direct(X)) return false;
      let expected = 0;
      for (let at = 0; at < K.data.length; at++) expected += slope.data[at] * step.data[at];
      if (expected <= TOLERANCE * found[1]) return true;
      const before = found[0];
      copy(start.data, K.data);
      for (let length = 1; ; length /= 2) {
        if (length < 1e-15) return false;
        for (let at = 0; at < K.data.length; at++) K.data[at] = start.data[at] - length * step.data[at];
        this.evaluate(X);
        if (found[0] < before - 0.25 * length * expected) break;
      }
    }
    return false;
  }
}
