import { copy } from '../linalg/vector.js';
import { linesThrough } from './history.js';
import { createMotion, type Trouble } from './motion.js';
import type { NonlinearModel } from './nonlinear.js';
import { pointOf } from './operating-point.js';

/** Writes the state one step after tick k, or says why there is none. d defaults to its usual value. Allocates nothing. */
export type StepMap = (
  next: Float64Array,
  x: Float64Array,
  u: Float64Array,
  w: Float64Array,
  p: Float64Array,
  k: number,
  d?: Float64Array,
) => Trouble | undefined;

/**
 * No answer depends on an earlier call, so it may be shared and differenced. For a model with delays, x and u are each
 * followed by as many earlier samples as its memory holds, newest first. Straight lines join those of the state.
 */
export function createStepMap(model: NonlinearModel): StepMap {
  const { equations, memory } = model;
  const [n, m] = [equations.variables.x.length, equations.variables.u.length];
  const [state, input, states] = [n, m, n * (1 + memory.x)].map((size) => new Float64Array(size));
  const pasts = {
    x: { samples: states.subarray(n), between: linesThrough(states, n) },
    u: { samples: new Float64Array(m * memory.u) },
  };
  const motion = createMotion(equations, state, pasts);
  const usual = pointOf(model).d;
  const delayed = memory.x + memory.u > 0;
  return (next, x, u, w, p, k, d = usual) => {
    if (!delayed) {
      copy(next, x);
      motion.forget();
      return motion.advance(next, u, w, p, k, d);
    }
    copy(states, x);
    for (let i = 0; i < n; i++) state[i] = x[i];
    for (let i = 0; i < m; i++) input[i] = u[i];
    for (let i = m; i < u.length; i++) pasts.u.samples[i - m] = u[i];
    motion.forget();
    const trouble = motion.advance(state, input, w, p, k, d);
    for (let i = 0; i < next.length; i++) next[i] = i < n ? state[i] : states[i - n];
    return trouble;
  };
}
