import type { Matrix } from '../../linalg/matrix.js';
import { cell, type Cell } from '../../linalg/vector.js';
import type { Backend, ConicResult, ConicSolver, SolveStatus, Trail } from '../conic.js';
import { interiorPoint } from '../host/solver.js';
import { affine, type Operand } from './affine.js';
import { lower, type Constraint, type Lowered, type Objective } from './lower.js';
import { monomialOf, NO_UNKNOWN, unknownOf, type Entry, type Symbols } from './symbols.js';

/** Entries in flat arrays, for evaluation. */
class Evaluator {
  private readonly starts: Int32Array;
  private readonly unknowns: Int32Array;
  private readonly monomials: Int32Array;
  private readonly weights: Float64Array;
  readonly out: Float64Array;

  constructor(entries: readonly Entry[]) {
    const terms = entries.flatMap((entry) => [...entry]);
    this.starts = new Int32Array(entries.length + 1);
    entries.forEach((entry, i) => (this.starts[i + 1] = this.starts[i] + entry.size));
    this.unknowns = Int32Array.from(terms, ([key]) => unknownOf(key));
    this.monomials = Int32Array.from(terms, ([key]) => monomialOf(key));
    this.weights = Float64Array.from(terms, ([, weight]) => weight);
    this.out = new Float64Array(entries.length);
  }

  run(x: Float64Array, values: Float64Array): Float64Array {
    const { starts, unknowns, monomials, weights, out } = this;
    for (let i = 0, k = 0; i < out.length; i++) {
      let total = 0;
      for (const end = starts[i + 1]; k < end; k++) {
        total += weights[k] * values[monomials[k]] * (unknowns[k] === NO_UNKNOWN ? 1 : x[unknowns[k]]);
      }
      out[i] = total;
    }
    return out;
  }
}

/** A compiled problem. Set its parameters, solve, and read the answer; then do so again. */
export class Program {
  private readonly lowered: Lowered;
  private readonly solver: ConicSolver;
  private readonly linear: Evaluator;
  private readonly squares: Evaluator;
  private readonly total = cell();
  private result?: ConicResult;

  /** @internal Use `Problem.compile`. */
  constructor(
    private readonly symbols: Symbols,
    objective: Objective,
    private readonly constraints: readonly Constraint[],
    backend: Backend,
  ) {
    this.lowered = lower(symbols, objective, constraints);
    this.solver = backend(this.lowered.conic);
    this.linear = new Evaluator(objective.linear);
    this.squares = new Evaluator(objective.squares);
  }

  /** Solves for the parameters' current numbers. The answer does not depend on earlier solves. */
  solve(): SolveStatus;
  /** @internal The same, from where the trail's last solve of this program ended. */
  solve(trail: Trail): SolveStatus;
  solve(trail?: Trail): SolveStatus {
    this.lowered.refresh();
    this.result = this.solver.solve(trail);
    return this.result.status;
  }

  get iterations(): number {
    return this.result?.iterations ?? 0;
  }

  /** The optimal value. Like `value`, it throws unless the last solve was optimal. */
  get objective(): number {
    return this.sumObjective()[0];
  }

  /** An expression at the optimum. */
  value(expression: Operand): Matrix {
    return this.reader(expression)();
  }

  /** The same for repeated use: each call refills and returns one matrix. */
  reader(expression: Operand): () => Matrix {
    const { rows, cols, entries, symbols } = affine(expression);
    if (symbols && symbols !== this.symbols) throw new RangeError('This expression belongs to another problem.');
    const evaluator = new Evaluator(entries);
    const matrix = { rows, cols, data: evaluator.out };
    return () => {
      this.evaluate(evaluator);
      return matrix;
    };
  }

  /**
   * For an infeasible problem, names of constraints that cannot hold together with the unnamed ones. Dropping any one
   * name leaves a problem that is not provably infeasible. This takes a few solves for each name found.
   */
  conflict(): string[] {
    let names = [...new Set(this.constraints.flatMap(({ name }) => name ?? []))];
    const infeasible = (kept: ReadonlySet<string>): boolean => {
      const constraints = this.constraints.filter(({ name }) => name === undefined || kept.has(name));
      const trial = lower(this.symbols, { linear: [], squares: [] }, constraints);
      trial.refresh();
      return interiorPoint(trial.conic).solve().status === 'infeasible';
    };
    for (let chunk = names.length; chunk > 0; chunk = chunk > 1 ? Math.ceil(chunk / 2) : 0) {
      for (let from = 0; from < names.length;) {
        const rest = names.filter((_, i) => i < from || i >= from + chunk);
        if (infeasible(new Set(rest))) names = rest;
        else from += chunk;
      }
    }
    return names;
  }

  private sumObjective(): Cell {
    const { total } = this;
    const linear = this.evaluate(this.linear);
    const squares = this.evaluate(this.squares);
    total[0] = 0;
    for (let i = 0; i < linear.length; i++) total[0] += linear[i];
    for (let i = 0; i < squares.length; i++) total[0] += squares[i] * squares[i];
    return total;
  }

  private evaluate(evaluator: Evaluator): Float64Array {
    if (this.result?.status !== 'optimal') {
      throw new Error(`There is no solution to read: the problem is ${this.result?.status ?? 'not solved yet'}.`);
    }
    return evaluator.run(this.result.x, this.symbols.values);
  }
}
