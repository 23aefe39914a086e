import type { ConicProblem } from '../conic.js';
import type { Address } from './core.js';
import { numbersOf, PlacedProblem } from './placed.js';

/** A problem as our solver scales it, for other solvers to work on. */
export class ScaledProblem {
  readonly scaled: ConicProblem;
  private readonly placed: PlacedProblem;
  private readonly units: Address;
  private readonly arrays: Address[];
  private readonly check: Address;
  private readonly point: Address;

  constructor(problem: ConicProblem) {
    const [P, G] = [problem.P, problem.G].map((matrix) => ({ ...matrix, values: matrix.values.slice() }));
    this.scaled = { P, c: problem.c.slice(), G, h: problem.h.slice(), cones: problem.cones };
    const { core, address } = (this.placed = new PlacedProblem(problem));
    this.units = core.call.equilibration(address);
    this.check = core.call.optimality(this.units);
    this.point = core.call.iterate(this.units);
    this.arrays = numbersOf(problem).map(({ length }) => core.vector(length));
  }

  /** Reads the original's current numbers. False if one is not finite. */
  update(): boolean {
    const [{ core }, [P, c, G, h]] = [this.placed, this.arrays];
    this.placed.refresh();
    if (!core.call.equilibrate(this.units, P, c, G, h)) return false;
    numbersOf(this.scaled).forEach((out, i) => core.read(out, this.arrays[i]));
    return true;
  }

  /** For a linear or quadratic programme, the relative error of a scaled point in the conditions of optimality. */
  optimalityError(x: Float64Array, z: Float64Array): number {
    const [{ core }, [, byColumn, , byRow]] = [this.placed, this.arrays];
    core.write(byColumn, x);
    core.write(byRow, z);
    return core.call.optimalityError(this.check, this.point, byColumn, byRow);
  }

  /** Turns a point of the scaled problem into one of the original, in place. */
  restore(x: Float64Array, z: Float64Array): void {
    const [{ core }, [, byColumn, , byRow]] = [this.placed, this.arrays];
    core.write(byColumn, x);
    core.write(byRow, z);
    core.call.restore(this.units, byColumn, byRow);
    core.read(x, byColumn);
    core.read(z, byRow);
  }
}
