// The last solved policy of mpc.sls, followed from step to step.
import type { Shape } from '../../../../src/engine/canvas.js';
import { copy } from '../../../../src/linalg/vector.js';
import type { SlsDesign } from './design.js';

/** The share of a state's size, or of its range, by which the solver's rounding may put it outside its prediction. */
const ROUNDING = 1e-6;

export class KeptPolicy {
  /** The steps since it was solved, up to one more than the horizon. */
  age: number;
  solved = false;
  private readonly states: Float64Array;
  private readonly inputs: Float64Array;
  /** 1 for the nominal row, then the surrogate disturbances that the states have revealed. */
  private readonly drive: Float64Array;
  private readonly scale = new Float64Array(1);

  constructor(private readonly design: SlsDesign) {
    const { horizon, units, uncertain } = design;
    this.age = horizon + 1;
    this.states = new Float64Array((this.rowsBefore(horizon + 1) - 1) * units.x.length);
    this.inputs = new Float64Array(this.rowsBefore(horizon) * units.u.length);
    this.drive = new Float64Array(1 + horizon * uncertain.length).fill(1);
  }

  /** Takes the signals of the problem, one step below the other. `scale[0]` is the size of what it was solved for. */
  keep(states: Float64Array, inputs: Float64Array, scale: Float64Array): void {
    copy(this.states, states);
    copy(this.inputs, inputs);
    copy(this.scale, scale);
    this.age = 0;
    this.solved = true;
  }

  /** Moves on by one step. False if no surrogate disturbance within ±1 explains x, which is in natural units. */
  observe(x: Float64Array): boolean {
    const { states, drive } = this;
    const { horizon, uncertain } = this.design;
    if (this.age <= horizon) this.age++;
    if (this.age > horizon) return true;
    const n = x.length;
    const top = this.rowsBefore(this.age) - 1;
    const older = 1 + uncertain.length * (this.age - 1);
    let explained = true;
    for (let i = 0; i < n; i++) {
      let gap = x[i];
      for (let r = 0; r < older; r++) gap -= drive[r] * states[(top + r) * n + i];
      const j = uncertain.indexOf(i);
      const q = j < 0 ? 0 : states[(top + older + j) * n + i];
      if (Math.abs(gap) > q + ROUNDING * (Math.abs(q) + Math.abs(x[i]) + this.scale[0]) + 1e-290) explained = false;
      if (j >= 0) drive[older + j] = q > 0 ? Math.min(1, Math.max(-1, gap / q)) : 0;
    }
    return explained;
  }

  /** Writes the input for the present age, in the user's units. */
  act(u: Float64Array): void {
    const { units, uncertain } = this.design;
    const top = this.rowsBefore(this.age);
    for (let i = 0; i < u.length; i++) {
      let total = 0;
      for (let r = 0; r <= uncertain.length * this.age; r++)
        total += this.drive[r] * this.inputs[(top + r) * u.length + i];
      u[i] = total * units.u[i];
    }
  }

  /** The zonotope of the states at each planned step. */
  tube(): Shape[] {
    const { horizon, units, uncertain } = this.design;
    const n = units.x.length;
    return Array.from({ length: horizon }, (_, step) => (direction) => {
      const point = new Float64Array(n);
      for (let r = 0, at = (this.rowsBefore(step + 1) - 1) * n; r <= uncertain.length * (step + 1); r++, at += n) {
        const edge = units.x.map((unit, i) => unit * this.states[at + i]);
        const sign = r === 0 || edge.reduce((along, value, i) => along + value * direction[i], 0) >= 0 ? 1 : -1;
        edge.forEach((value, i) => (point[i] += sign * value));
      }
      return point;
    });
  }

  /** The rows of the signals of steps 0 to t - 1. */
  private rowsBefore(t: number): number {
    return t + ((this.design.uncertain.length * t * (t - 1)) >> 1);
  }
}
