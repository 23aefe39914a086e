import { sparseProduct } from '../../linalg/sparse.js';
import { cell, dot } from '../../linalg/vector.js';
import { ProductCone } from '../cones/product.js';
import type { Backend, ConicProblem, SolveStatus } from '../conic.js';
import { Equilibration } from '../ipm/equilibrate.js';

/** What another solver says about a problem. */
export interface Claim {
  readonly status: SolveStatus;
  readonly iterations: number;
  readonly x?: ArrayLike<number>;
  readonly z?: ArrayLike<number>;
}

/** The largest violation of a constraint that is accepted, in a problem scaled to have entries and a solution near 1. */
const FEASIBLE = 1e-6;

/**
 * Makes a back end of another solver. The solver sees a scaled problem, so that its absolute tolerances suit any units,
 * and an optimum that it claims counts as `stalled` unless it satisfies the constraints.
 */
export function checked(claim: (problem: ConicProblem) => Claim): Backend {
  return (problem) => {
    const units = new Equilibration(problem);
    const { P, c, G, h, cones } = units.scaled;
    const cone = new ProductCone(G, cones);
    const [x, Px] = [new Float64Array(G.cols), new Float64Array(G.cols)];
    const [z, slack] = [new Float64Array(G.rows), new Float64Array(G.rows)];

    function feasible(): boolean {
      sparseProduct(slack, G, x);
      for (let i = 0; i < slack.length; i++) slack[i] = h[i] - slack[i];
      const equalities = slack.subarray(0, cones.zero).every((value) => Math.abs(value) <= FEASIBLE);
      const least = cell();
      cone.lowerMargin(slack, least);
      return x.every(Number.isFinite) && equalities && least[0] >= -FEASIBLE;
    }

    return {
      solve() {
        const found: Claim = units.update() ? claim(units.scaled) : { status: 'stalled', iterations: 0 };
        for (let j = 0; j < x.length; j++) x[j] = found.x?.[j] ?? NaN;
        for (let i = 0; i < z.length; i++) z[i] = ((found.z?.[i] ?? NaN) * units.rows[i]) / units.cost;
        const status = found.status === 'optimal' && !feasible() ? 'stalled' : found.status;
        sparseProduct(Px, P, x);
        const objective = status === 'optimal' ? (dot(c, x) + dot(x, Px) / 2) / units.cost : NaN;
        for (let j = 0; j < x.length; j++) x[j] *= units.columns[j];
        return { status, objective, iterations: found.iterations, x, z };
      },
    };
  };
}
