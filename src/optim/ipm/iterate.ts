import { addTransposedProduct, sparseProduct } from '../../linalg/sparse.js';
import { dot, maxAbs } from '../../linalg/vector.js';
import type { ConicProblem } from '../conic.js';

/** An objective below this, after scaling, is judged by its absolute error. */
const SMALL_OBJECTIVE = 1e-3;
/** The solver still seeks its relative accuracy down to this, for as long as it makes progress. */
const TINY_OBJECTIVE = 1e-6;

/**
 * A point of the homogeneous embedding, which seeks s, z in the cone and τ, κ ≥ 0 with
 *
 *     P x + G'z + c τ = 0,   G x + s = h τ,   κ + c'x + h'z + x'Px / τ = 0.
 *
 * If τ stays positive, (x, s, z) / τ is optimal. If κ does, x or z proves that there is no optimum.
 */
export class Iterate {
  readonly x: Float64Array;
  readonly s: Float64Array;
  readonly z: Float64Array;
  tau = 1;
  kappa = 1;

  // Set by `measure`.
  readonly Px: Float64Array;
  readonly dualResidual: Float64Array;
  readonly primalResidual: Float64Array;
  /** s'z. */
  gap = 0;
  objective = 0;
  /** The objective's relative uncertainty: the duality gap, and what the residuals could hide. */
  objectiveError = 0;
  /** The same with a lower floor under the objective. */
  strictError = 0;
  /** The most that x misses a constraint by. */
  primalError = 0;
  /** How nearly z proves infeasibility: no feasible point has a 1-norm below the inverse of this. */
  infeasibility = 0;
  /** Likewise for x as a ray along which the objective falls without end. */
  unboundedness = 0;
  /** Set by `measureResiduals`. */
  residualError = 0;
  private readonly columnSizes: Float64Array;

  constructor(private readonly problem: ConicProblem) {
    const { rows, cols } = problem.G;
    this.x = new Float64Array(cols);
    this.s = new Float64Array(rows);
    this.z = new Float64Array(rows);
    this.Px = new Float64Array(cols);
    this.dualResidual = new Float64Array(cols);
    this.primalResidual = new Float64Array(rows);
    this.columnSizes = new Float64Array(cols);
  }

  measure(): void {
    const { P, c, G, h } = this.problem;
    const { x, s, z, tau, Px, dualResidual, primalResidual } = this;
    sparseProduct(Px, P, x);
    const cx = dot(c, x);
    const hz = dot(h, z);

    dualResidual.fill(0);
    addTransposedProduct(dualResidual, G, z);
    const dualSize = maxAbs(dualResidual);
    this.infeasibility = hz < 0 ? dualSize / -hz : Infinity;
    for (let j = 0; j < x.length; j++) dualResidual[j] += Px[j] + c[j] * tau;

    sparseProduct(primalResidual, G, x);
    for (let i = 0; i < s.length; i++) primalResidual[i] += s[i];
    const primalSize = Math.max(maxAbs(primalResidual), maxAbs(Px));
    this.unboundedness = cx < 0 ? primalSize / -cx : Infinity;
    for (let i = 0; i < s.length; i++) primalResidual[i] -= h[i] * tau;

    this.primalError = maxAbs(primalResidual) / tau;
    this.gap = dot(s, z);
    this.objective = (cx + (0.5 * dot(x, Px)) / tau) / tau;
    const hidden = Math.max(this.gap, Math.abs(dot(x, dualResidual)), Math.abs(dot(z, primalResidual)));
    this.objectiveError = hidden / (tau * tau) / Math.max(Math.abs(this.objective), SMALL_OBJECTIVE);
    this.strictError = hidden / (tau * tau) / Math.max(Math.abs(this.objective), TINY_OBJECTIVE);
  }

  /** The worst residual, each against the size of the terms in its own row, so that a large unknown hides nothing. */
  measureResiduals(): void {
    const { c, G, h } = this.problem;
    const { x, z, tau, columnSizes } = this;
    let worst = 0;
    for (let j = 0; j < x.length; j++) columnSizes[j] = tau * (1 + Math.abs(c[j])) + Math.abs(this.Px[j]);
    for (let i = 0, k = 0; i < z.length; i++) {
      let size = tau * (1 + Math.abs(h[i]));
      for (const end = G.starts[i + 1]; k < end; k++) {
        size += Math.abs(G.values[k] * x[G.indices[k]]);
        columnSizes[G.indices[k]] += Math.abs(G.values[k] * z[i]);
      }
      worst = Math.max(worst, Math.abs(this.primalResidual[i]) / size);
    }
    for (let j = 0; j < x.length; j++) worst = Math.max(worst, Math.abs(this.dualResidual[j]) / columnSizes[j]);
    this.residualError = worst;
  }
}
