import type { Accuracy } from '../ode/integrator.js';
import type { Lag } from './lags.js';

/** What the equations of a model read. Write all of it, then call them; it carries nothing from call to call. */
export interface Variables {
  readonly x: Float64Array;
  readonly u: Float64Array;
  readonly w: Float64Array;
  readonly p: Float64Array;
  readonly t: Float64Array;
  readonly k: Float64Array;
  readonly delayed: readonly (Lag & { readonly value: Float64Array })[];
}

export function createVariables(
  sizes: Readonly<Record<'x' | 'u' | 'w' | 'p', number>>,
  lags: readonly Lag[],
): Variables {
  const [x, u, w, p, t, k] = [sizes.x, sizes.u, sizes.w, sizes.p, 1, 1].map((size) => new Float64Array(size));
  return { x, u, w, p, t, k, delayed: lags.map(({ of, lag }) => ({ of, lag, value: new Float64Array(sizes[of]) })) };
}

/** x+ = f, or dx/dt = f, at the step of the block that uses it. */
export interface Equations {
  readonly variables: Variables;
  /** The result is in an array that the next call overwrites. */
  f(): Float64Array;
  /** Present if f is a derivative. */
  readonly continuous?: Accuracy;
  /** True if f does not read w, which then adds to the next state. */
  readonly additive: boolean;
  readonly dt: number;
  readonly tickLength: number;
}
