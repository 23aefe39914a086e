// The state's responses under the last solved policy. They tell which surrogate disturbances each new state reveals.
import { BOUND_TOLERANCE, cell, UNDERFLOW, type Shape } from 'loopwire/control';
import type { SlsDesign } from './design.js';

export class Responses {
  /** For steps 1 to T: the nominal row, then the response to each earlier surrogate disturbance. */
  readonly states: Float64Array;
  /** The size of what the problem was solved for, which is the scale of the solver's errors. */
  readonly size = cell();

  constructor(
    private readonly design: SlsDesign,
    private readonly n: number,
  ) {
    this.states = new Float64Array(this.rowsBefore(design.horizon + 1) * n);
  }

  /** Adds this step's surrogate disturbances to those `revealed` before. False if none within ±1 explains x. */
  reveal(revealed: Float64Array, step: number, x: Float64Array): boolean {
    const { states, size, n } = this;
    const { uncertain } = this.design;
    const nominal = this.rowsBefore(step);
    const older = uncertain.length * (step - 1);
    let explained = true;
    for (let i = 0; i < n; i++) {
      let gap = x[i] - states[nominal * n + i];
      for (let r = 0; r < older; r++) gap -= revealed[r] * states[(nominal + 1 + r) * n + i];
      const j = uncertain.indexOf(i);
      const q = j < 0 ? 0 : states[(nominal + 1 + older + j) * n + i];
      if (Math.abs(gap) > q + BOUND_TOLERANCE * (Math.abs(q) + Math.abs(x[i]) + size[0]) + UNDERFLOW) explained = false;
      if (j >= 0) revealed[older + j] = q > 0 ? Math.min(1, Math.max(-1, gap / q)) : 0;
    }
    return explained;
  }

  /** The zonotope of the states at each planned step. */
  tube(): Shape[] {
    const { states, n } = this;
    const { horizon, uncertain } = this.design;
    return Array.from({ length: horizon }, (_, step) => (direction) => {
      const point = new Float64Array(n);
      for (let r = 0, at = this.rowsBefore(step + 1) * n; r <= uncertain.length * (step + 1); r++, at += n) {
        const edge = states.subarray(at, at + n);
        const sign = r === 0 || edge.reduce((along, value, i) => along + value * direction[i], 0) >= 0 ? 1 : -1;
        edge.forEach((value, i) => (point[i] += sign * value));
      }
      return point;
    });
  }

  /** The rows of steps 1 to t - 1. */
  private rowsBefore(t: number): number {
    return t - 1 + ((this.design.uncertain.length * t * (t - 1)) >> 1);
  }
}
