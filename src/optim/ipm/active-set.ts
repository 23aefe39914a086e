import { addScaled, maxAbs } from '../../linalg/vector.js';
import { EQUALITY_WEIGHT as WEIGHT, type LinearCone } from '../cones/linear.js';
import type { ConicProblem } from '../conic.js';
import { Iterate } from './iterate.js';
import type { Kkt } from './kkt.js';

const MOST_ROUNDS = 8;
const EXACT = 1e-12;

/**
 * Solves a linear or quadratic programme to rounding, given a guess of which inequalities hold with equality. An
 * interior-point method leaves an error of the square root of its gap where a bound is only just active; this does not.
 */
export class ActiveSet {
  readonly point: Iterate;
  private readonly a: Float64Array;
  private readonly b: Float64Array;
  private readonly dx: Float64Array;
  private readonly dz: Float64Array;

  constructor(
    private readonly problem: ConicProblem,
    private readonly cone: LinearCone,
    private readonly kkt: Kkt,
  ) {
    const { rows, cols } = problem.G;
    this.point = new Iterate(problem);
    this.a = new Float64Array(cols);
    this.b = new Float64Array(rows);
    this.dx = new Float64Array(cols);
    this.dz = new Float64Array(rows);
  }

  /** Whether the optimum without any inequality happens to satisfy them all. If so, it is in `point`. */
  tryUnconstrained(): boolean {
    this.point.x.fill(0);
    this.point.z.fill(0);
    this.cone.weights.fill(0).fill(WEIGHT, 0, this.problem.cones.zero);
    return this.solve() === 0;
  }

  /** Whether the rows that look active at `near` lead to the optimum, after mending the guess a few times. */
  tryFrom(near: Iterate): boolean {
    const { x, z } = this.point;
    const { weights } = this.cone;
    for (let j = 0; j < x.length; j++) x[j] = near.x[j] / near.tau;
    for (let i = 0; i < z.length; i++) {
      const active = i < this.problem.cones.zero || near.z[i] > near.s[i];
      weights[i] = active ? WEIGHT : 0;
      z[i] = active ? near.z[i] / near.tau : 0;
    }
    for (let attempt = 0; attempt < 3; attempt++) {
      const wrong = this.solve();
      if (!(wrong > 0)) return wrong === 0;
    }
    return false;
  }

  /** Holds the weighted rows as equalities. Returns how many rows were guessed wrongly, or NaN if it did not settle. */
  private solve(): number {
    const { point, a, b, dx, dz } = this;
    const { weights } = this.cone;
    this.kkt.factor();
    point.s.fill(0);
    for (let round = 0, last = Infinity; ; round++) {
      point.measure();
      let error = maxAbs(point.dualResidual) / (1 + maxAbs(point.z));
      const size = 1 + maxAbs(point.x);
      for (let i = 0; i < b.length; i++) {
        b[i] = -weights[i] * point.primalResidual[i];
        error = Math.max(error, Math.abs(b[i]) / (WEIGHT * size));
      }
      if (round > 0 && (error < 1e-3 * EXACT || round === MOST_ROUNDS || !(error < 0.5 * last))) {
        return error < EXACT ? this.mendGuess() : NaN;
      }
      if (round > 0) last = error;
      for (let j = 0; j < a.length; j++) a[j] = -point.dualResidual[j];
      this.kkt.solve(dx, dz, a, b);
      addScaled(point.x, 1, dx);
      addScaled(point.z, WEIGHT, dz);
    }
  }

  private mendGuess(): number {
    const { s, z, primalResidual } = this.point;
    const { weights } = this.cone;
    let wrong = 0;
    for (let i = this.problem.cones.zero; i < z.length; i++) {
      if (z[i] < -EXACT || (weights[i] === 0 && primalResidual[i] > EXACT)) {
        weights[i] = WEIGHT - weights[i];
        wrong++;
      }
      z[i] = Math.max(z[i], 0);
      s[i] = weights[i] === 0 ? Math.max(-primalResidual[i], 0) : 0;
    }
    return wrong;
  }
}
