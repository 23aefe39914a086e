import type { Backend, ConicProblem, ConicResult, ConicSolver, SolveStatus } from '../conic.js';
import { chooseFactor } from './choose.js';
import { couplingOf, longestRow } from './cliques.js';
import { explainTrap, type Address } from './core.js';
import { PlacedProblem } from './placed.js';

const STATUSES: readonly SolveStatus[] = ['optimal', 'infeasible', 'unbounded', 'stalled'];

/** Plans the factorisation, and hands each solve to ../core/ipm/solver.ts. */
class InteriorPoint implements ConicSolver {
  private readonly placed: PlacedProblem;
  private readonly solver: Address;
  /** The objective, the count of iterations, x and z. */
  private readonly answer: Address;
  private readonly result: { -readonly [K in keyof ConicResult]: ConicResult[K] };

  constructor(problem: ConicProblem) {
    const { rows, cols } = problem.G;
    const { core, address, G } = (this.placed = new PlacedProblem(problem));
    const longest = longestRow(problem);
    const factor = chooseFactor(core, couplingOf(problem, core.integersAt(core.call.alikeRows(G), rows), longest));
    this.answer = core.vector(2 + cols + rows);
    this.solver = core.call.solver(address, factor, longest, this.answer);
    const [x, z] = [new Float64Array(cols), new Float64Array(rows)];
    this.result = { status: 'stalled', objective: NaN, iterations: 0, x, z };
  }

  solve(): ConicResult {
    const { placed, answer, result } = this;
    const { core } = placed;
    placed.refresh();
    try {
      result.status = STATUSES[core.call.solve(this.solver)];
    } catch (error) {
      throw explainTrap(error);
    }
    result.objective = core.numbers[answer >>> 3];
    result.iterations = core.numbers[(answer >>> 3) + 1] | 0;
    core.read(result.x, answer, 2);
    core.read(result.z, answer, 2 + result.x.length);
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
