import type { Backend, ConicProblem, ConicResult, ConicSolver, SolveStatus, Trail } from '../conic.js';
import { chooseFactor } from './choose.js';
import { couplingOf, longestRow } from './cliques.js';
import { explainTrap, type Address } from './core.js';
import { PlacedProblem } from './placed.js';

const STATUSES: readonly SolveStatus[] = ['optimal', 'infeasible', 'unbounded', 'stalled'];

/** An answer holds the objective, the count of iterations and an error, and then x, z and s. */
const HEADER = 3;

/** Plans the factorisation, and hands each solve to ../core/ipm/solver.ts. */
class InteriorPoint implements ConicSolver {
  private readonly placed: PlacedProblem;
  private readonly solver: Address;
  private readonly answer: Address;
  private readonly result: { -readonly [K in keyof ConicResult]: ConicResult[K] };

  constructor(problem: ConicProblem) {
    const { rows, cols } = problem.G;
    const { core, address, G } = (this.placed = new PlacedProblem(problem));
    const longest = longestRow(problem);
    const factor = chooseFactor(core, couplingOf(problem, core.integersAt(core.call.alikeRows(G), rows), longest));
    this.answer = core.vector(HEADER + cols + 2 * rows);
    this.solver = core.call.solver(address, factor, longest, this.answer);
    const [x, z] = [new Float64Array(cols), new Float64Array(rows)];
    this.result = { status: 'stalled', objective: NaN, iterations: 0, x, z };
  }

  solve(trail?: Trail): ConicResult {
    const { placed, answer, result } = this;
    const { core } = placed;
    placed.refresh();
    const warm = trail?.solver === this;
    if (warm) core.write(answer, trail.point);
    try {
      result.status = STATUSES[core.call.solve(this.solver, warm ? 1 : 0)];
    } catch (error) {
      throw explainTrap(error);
    }
    result.objective = core.numbers[answer >>> 3];
    result.iterations = core.numbers[(answer >>> 3) + 1] | 0;
    core.read(result.x, answer, HEADER);
    core.read(result.z, answer, HEADER + result.x.length);
    if (trail) {
      const length = HEADER + result.x.length + 2 * result.z.length;
      if (trail.point.length !== length) trail.point = new Float64Array(length);
      core.read(trail.point, answer);
      trail.solver = result.status === 'optimal' ? this : undefined;
    }
    return result;
  }
}

/** The default back end. */
export const interiorPoint: Backend = (problem) => {
  try {
    return new InteriorPoint(problem);
  } catch (error) {
    throw explainTrap(error);
  }
};
