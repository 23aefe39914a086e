// A tube of sections z + α S, held together by the law u = K x + v.
import type { Shape } from '../../../../src/engine/canvas.js';
import type { Matrix } from '../../../../src/linalg/matrix.js';
import { copy, setProduct } from '../../../../src/linalg/vector.js';
import { stack, type Operand } from '../../../../src/optim/model/affine.js';
import type { Parameter } from '../../../../src/optim/model/problem.js';
import type { Program } from '../../../../src/optim/model/program.js';
import { image } from '../../../../src/sets/polyhedron.js';
import { contains, type Polytope } from '../../../../src/sets/polytope.js';
import { ROUNDING } from './limits.js';
import { narrowed, type Successors } from './narrow.js';

export interface SectionDesign {
  readonly K: Matrix;
  /** The cross-section, with a bound of 1 on every row. */
  readonly S: Polytope;
  /** Where the state stays once the plan has run out. */
  readonly terminal: Polytope;
}

export interface Stage {
  readonly z: Operand;
  readonly alpha: Operand;
  /** The offset of the law. That of the last stage is zero. */
  readonly v: Operand;
}

export interface SectionProblem {
  readonly program: Program;
  readonly state: Parameter;
  /** Each stage's z, α and v, end to end. */
  readonly read: () => Matrix;
  readonly stages: number;
}

export const sectionProblem = (program: Program, state: Parameter, stages: readonly Stage[]): SectionProblem => ({
  program,
  state,
  read: program.reader(stack(...stages.flatMap(({ z, alpha, v }) => [z, alpha, v]))),
  stages: stages.length,
});

/** Whether x is in z + α S, where z and α start at `at`. `sizes` are those of the constraints. Allocates nothing. */
export function inSection(
  { A }: Polytope,
  numbers: Float64Array,
  at: number,
  x: Float64Array,
  sizes: Float64Array,
): boolean {
  const n = x.length;
  for (let i = 0; i < A.rows; i++) {
    let [value, size] = [0, 0];
    for (let j = 0; j < n; j++) {
      value += A.data[i * n + j] * (x[j] - numbers[at + j]);
      size += Math.abs(A.data[i * n + j]) * (Math.abs(x[j]) + sizes[j]);
    }
    if (value > numbers[at + n] + ROUNDING * size) return false;
  }
  return true;
}

/** A size for each state: how far it can go from the origin, with the others zero, within a set that holds the origin. */
export function innerSizes({ A, b }: Polytope): Float64Array {
  return new Float64Array(A.cols).map((_, j) =>
    b.reduce((least, end, i) => Math.min(least, end / Math.abs(A.data[i * A.cols + j])), Infinity),
  );
}

/** The last plan that was certified, and how far it has been played. */
export class SectionPlan {
  private readonly numbers: Float64Array;
  private readonly stride: number;
  private readonly sizes: Float64Array;
  /** The stage that the next state should be in. */
  private next = 0;

  constructor(
    private readonly design: SectionDesign,
    private readonly problem: SectionProblem,
  ) {
    this.stride = design.K.cols + 1 + design.K.rows;
    this.numbers = new Float64Array(this.stride * problem.stages);
    this.sizes = innerSizes(design.terminal);
  }

  /** Writes the first input of the problem's solution. */
  propose(u: Float64Array, x: Float64Array): void {
    this.law(u, x, this.problem.read().data, 0);
  }

  /** Takes that solution as the plan. */
  adopt(): void {
    copy(this.numbers, this.problem.read().data);
    this.next = 1;
  }

  play(u: Float64Array, x: Float64Array): void {
    this.law(u, x, this.numbers, Math.min(this.next++, this.problem.stages - 1));
  }

  holds(x: Float64Array): boolean {
    const { S, terminal } = this.design;
    if (this.next >= this.problem.stages) return contains(terminal, x, ROUNDING);
    return inSection(S, this.numbers, this.next * this.stride, x, this.sizes);
  }

  /** The sections that follow the state x, from which the last input was found. */
  ahead(x: Float64Array, successors?: Successors): Shape[] {
    const { numbers, stride } = this;
    const { A } = this.design.S;
    const stages = Array.from({ length: Math.max(0, this.problem.stages - this.next) }, (_, i) => {
      const at = (this.next + i) * stride;
      return {
        offset: numbers.subarray(at - this.design.K.rows, at),
        bounds: image(A, numbers.subarray(at)).map((value) => value + numbers[at + x.length]),
      };
    });
    return narrowed(A, x, stages, successors);
  }

  private law(u: Float64Array, x: Float64Array, numbers: Float64Array, stage: number): void {
    setProduct(u, this.design.K, x);
    for (let i = 0; i < u.length; i++) u[i] += numbers[stage * this.stride + x.length + 1 + i];
  }
}
