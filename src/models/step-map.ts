import { copy } from '../linalg/vector.js';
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

/** For a model without delays. No answer depends on an earlier call, so it may be shared and differenced. */
export function createStepMap(model: NonlinearModel): StepMap {
  const { equations, states, memory } = model;
  if (memory.x + memory.u > 0) throw new RangeError('A model with delays has no map from one state to the next.');
  const none = { samples: new Float64Array(0) };
  const motion = createMotion(equations, new Float64Array(states), { x: none, u: none });
  const usual = pointOf(model).d;
  return (next, x, u, w, p, k, d = usual) => {
    copy(next, x);
    motion.forget();
    return motion.advance(next, u, w, p, k, d);
  };
}
