import { sparseProduct } from '../../linalg/sparse.js';
import { dot } from '../../linalg/vector.js';
import { coneOffsets, type Backend, type ConicProblem, type SolveStatus } from '../conic.js';
import { ScaledProblem } from '../host/scaled.js';

/** What another solver says about a problem. */
export interface Claim {
  readonly status: SolveStatus;
  readonly iterations: number;
  readonly x?: ArrayLike<number>;
  readonly z?: ArrayLike<number>;
}

/** The largest violation of a constraint that is accepted, in a problem scaled to have entries and a solution near 1. */
const FEASIBLE = 1e-6;

/** No other solver has a semidefinite cone, so none is tested. */
function isFeasible({ G, h, cones }: ConicProblem, x: Float64Array): boolean {
  const slack = new Float64Array(G.rows);
  sparseProduct(slack, G, x);
  for (let i = 0; i < slack.length; i++) slack[i] = h[i] - slack[i];
  const inside = coneOffsets(cones).secondOrder.every((from, k) => {
    const tail = slack.subarray(from + 1, from + cones.secondOrder[k]);
    return slack[from] - Math.sqrt(dot(tail, tail)) >= -FEASIBLE;
  });
  const linear = slack.subarray(0, cones.zero + cones.nonnegative);
  return (
    inside &&
    x.every(Number.isFinite) &&
    linear.every((value, i) => value >= -FEASIBLE && (i >= cones.zero || value <= FEASIBLE))
  );
}

/**
 * Makes a back end of another solver. The solver sees a scaled problem, so that its absolute tolerances suit any units,
 * and an optimum that it claims counts as `stalled` unless it satisfies the constraints.
 */
export function checked(claim: (problem: ConicProblem) => Claim): Backend {
  return (problem) => {
    const units = new ScaledProblem(problem);
    const { P, c, G } = problem;
    const [x, Px, z] = [new Float64Array(G.cols), new Float64Array(G.cols), new Float64Array(G.rows)];
    return {
      solve() {
        const found: Claim = units.update() ? claim(units.scaled) : { status: 'stalled', iterations: 0 };
        for (let j = 0; j < x.length; j++) x[j] = found.x?.[j] ?? NaN;
        for (let i = 0; i < z.length; i++) z[i] = found.z?.[i] ?? NaN;
        const status = found.status === 'optimal' && !isFeasible(units.scaled, x) ? 'stalled' : found.status;
        units.restore(x, z);
        sparseProduct(Px, P, x);
        const objective = status === 'optimal' ? dot(c, x) + dot(x, Px) / 2 : NaN;
        return { status, objective, iterations: found.iterations, x, z };
      },
    };
  };
}
