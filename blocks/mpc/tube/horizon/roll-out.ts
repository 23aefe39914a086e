import type { Shape } from '../../../../src/engine/canvas.js';
import { diag, add, multiply, submatrix, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import { addProduct, copy, setProduct } from '../../../../src/linalg/vector.js';
import type { Dynamics } from '../../../../src/models/model.js';
import { image } from '../../../../src/sets/polyhedron.js';
import { contains } from '../../../../src/sets/polytope.js';
import { ROUNDING } from '../shared/limits.js';
import type { HorizonDesign, HorizonProblem } from './problems.js';

/** The policy of one solution: its inputs, with feedback on the net disturbances since, and after that the gain K. */
export class RollOut {
  private readonly policy: Float64Array;
  /** 1, and then the net disturbances so far, in units of their bounds. */
  private readonly seen: Float64Array;
  private readonly start: Float64Array;
  private readonly expected: Float64Array;
  private horizon = 0;
  private step = 0;

  constructor(
    private readonly design: HorizonDesign,
    private readonly nominal: Dynamics,
    longest: HorizonProblem,
  ) {
    const { rows: m, cols: n } = design.K;
    this.policy = new Float64Array(m * this.first(longest.horizon));
    this.seen = new Float64Array(1 + n * longest.horizon).fill(1);
    [this.start, this.expected] = [new Float64Array(n), new Float64Array(n)];
  }

  get spent(): boolean {
    return this.step >= this.horizon;
  }

  adopt({ horizon, read, state }: HorizonProblem): void {
    copy(this.policy, read().data);
    copy(this.start, state.data);
    this.horizon = horizon;
    this.step = 0;
  }

  play(u: Float64Array, x: Float64Array): void {
    const { policy, seen, step } = this;
    if (this.spent) return setProduct(u, this.design.K, x);
    u.fill(0);
    for (let c = 0, at = u.length * this.first(step); c <= step * x.length; c++)
      for (let i = 0; i < u.length; i++) u[i] += policy[at++] * seen[c];
  }

  /** Notes the input that was applied. */
  advance(u: Float64Array, x: Float64Array): void {
    setProduct(this.expected, this.nominal.A, x);
    addProduct(this.expected, this.nominal.B, u);
    this.step++;
  }

  /** Takes in the next state, and says whether it is where the policy allows. */
  observe(x: Float64Array): boolean {
    const { net, terminal } = this.design;
    if (this.spent) return contains(terminal, x, ROUNDING);
    let within = true;
    for (let j = 0; j < x.length; j++) {
      const miss = x[j] - this.expected[j];
      within &&= Math.abs(miss) <= net[j] + ROUNDING * (net[j] + Math.abs(x[j]));
      this.seen[1 + (this.step - 1) * x.length + j] = net[j] > 0 ? miss / net[j] : 0;
    }
    return within;
  }

  /** Where the rest of the policy can take the state, as seen from its start. */
  ahead(): Shape[] {
    const { A, B } = this.nominal;
    const [n, m] = [B.rows, B.cols];
    const rows = { rows: this.policy.length / m, cols: m, data: this.policy };
    const shapes: Shape[] = [];
    let [centre, gains] = [this.start, [] as Matrix[]];
    for (let k = 0; k < this.horizon; k++) {
      const block = (from: number, size: number): Matrix =>
        transpose(submatrix(rows, this.first(k) + from, 0, size, m));
      centre = image(A, centre, multiply(B, block(0, 1)).data);
      gains = [
        ...gains.map((gain, l) => add(multiply(A, gain), multiply(B, block(1 + l * n, n)))),
        diag(this.design.net),
      ];
      const [middle, spokes] = [centre, gains];
      shapes.push((d) =>
        spokes.reduce((point, gain) => image(gain, image(transpose(gain), d).map(Math.sign), point), middle),
      );
    }
    return shapes.slice(this.step - 1);
  }

  /** The number of the policy's rows before those of a step. */
  private first(step: number): number {
    return step + (this.design.K.cols * step * (step - 1)) / 2;
  }
}
