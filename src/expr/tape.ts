import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import { zeros, type Matrix } from '../linalg/matrix.js';

/** A matrix of fixed size whose numbers are either final or refilled by the tape. */
export interface Value extends Matrix {
  readonly varies: boolean;
}

/** Counts the memory and work of expressions. One budget may serve many, so that a file is bounded as a whole. */
export class Budget {
  private entries = 0;
  private work = 0;

  spend(entries: number, work: number): void {
    const refuse = (what: string): never => {
      throw new InputError(`it needs more than ${what}, which is the limit. Use smaller matrices.`);
    };
    if ((this.entries += entries) > LIMITS.expressionEntries) refuse(count(LIMITS.expressionEntries, 'number'));
    if ((this.work += work) > LIMITS.expressionWork) refuse(count(LIMITS.expressionWork, 'operation'));
  }
}

/** The steps that an expression repeats on each evaluation. Whatever is constant is computed once, as it is added. */
export class Tape {
  readonly steps: (() => void)[] = [];

  constructor(private readonly budget: Budget) {}

  /** A new value. `plan` runs once, after the size is accepted, and returns the step that fills `out`. */
  add(rows: number, cols: number, inputs: readonly Value[], plan: (out: Matrix) => () => void, work = 0): Value {
    this.budget.spend(rows * cols + Math.max(rows, cols), work);
    const out = zeros(rows, cols);
    const step = plan(out);
    const varies = inputs.some((input) => input.varies);
    if (varies) this.steps.push(step);
    else step();
    return { ...out, varies };
  }

  constant(rows: number, cols: number, entry: (i: number, j: number) => number): Value {
    return this.add(
      rows,
      cols,
      [],
      ({ data }) =>
        () =>
          data.forEach((_, at) => (data[at] = entry(Math.floor(at / cols), at % cols))),
    );
  }

  /** A rearrangement: `from` gives each entry's position in `source.data`, or -1 for a zero. */
  gather(rows: number, cols: number, source: Value, from: (i: number, j: number) => number): Value {
    return this.add(rows, cols, [source], ({ data }) => {
      const positions = Int32Array.from(data, (_, at) => from(Math.floor(at / cols), at % cols));
      return () => {
        for (let at = 0; at < positions.length; at++) if (positions[at] >= 0) data[at] = source.data[positions[at]];
      };
    });
  }
}

export const isScalar = (a: Matrix): boolean => a.data.length === 1;
export const isVector = (a: Matrix): boolean => a.rows === 1 || a.cols === 1;
