// The first problem of a run: the search for the shortest feasible horizon, and the terminal pair that rhc3 keeps.
import { rescale } from '../../../../src/linalg/matrix.js';
import { enlarged, type Failure } from '../frame.js';
import { normalise, SHORTEST, type ScaledData } from '../scaled.js';
import { terminalOf, type Terminal } from '../terminal.js';
import { poseMoves, type MovesProblem, type Scheme } from './problem.js';

/** Compiled problems by their horizons. */
export type Problems = (horizon: number) => MovesProblem;

export function compileOnDemand(data: ScaledData, scheme: Scheme): Problems {
  const known = new Map<number, MovesProblem>();
  return (horizon) => {
    const problem = known.get(horizon) ?? poseMoves(data, scheme, horizon);
    known.set(horizon, problem);
    return problem;
  };
}

/** The first of these horizons whose problem can be solved at x. That problem holds its solution. */
export function shortest(
  problems: Problems,
  horizons: readonly number[],
  { units }: ScaledData,
  x: Float64Array,
): MovesProblem | Failure {
  let failure: Failure | undefined;
  for (const horizon of horizons) {
    const problem = problems(horizon);
    normalise(problem.direction, problem.length, x, units);
    const status = problem.program.solve();
    if (status === 'optimal') return problem;
    // Naming the constraints takes several solves, so it is left to the shortest horizon that is provably infeasible.
    if (failure?.status !== 'infeasible')
      failure = { status: status === 'infeasible' ? status : 'stalled', conflict: () => problem.program.conflict() };
  }
  return failure as Failure;
}

/** The ending of a solved rhc1 problem. */
export function freeze(data: ScaledData, { program, ending, length }: MovesProblem): Terminal | Failure {
  const gains = ending?.readGains();
  if (!ending || !gains) return { status: 'stalled', conflict: () => [] };
  const found = {
    gains: gains.map((K) => ({ ...K, data: K.data.slice() })),
    ellipsoids: [rescale(data.units.x, ending.readEllipsoid(), data.units.x)],
    cost: program.value(ending.feedback.gamma).data[0],
  };
  // The plan ends on the very edge of the set, which rounding must not put out of reach.
  const { level, ...rest } = terminalOf(data, enlarged(found, Math.max(length[0], SHORTEST)));
  return { ...rest, level: level * (1 + 1e-6) };
}
