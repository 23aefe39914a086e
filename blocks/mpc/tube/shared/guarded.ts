// The failure rules, together with a check of each step against the model and against the predicted tube.
import type { RunContext } from '../../../../src/engine/block.js';
import type { Shape } from '../../../../src/engine/canvas.js';
import { copy } from '../../../../src/linalg/vector.js';
import type { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { failover, type Policy } from '../../shared/failover.js';
import { createWatch, type Watch } from '../../shared/promise.js';
import { LEFT_TUBE, UNEXPLAINED } from './audit.js';
import { brokenLimit, type Limit } from './limits.js';
import type { tubeMetrics } from './setup.js';

export type TubeContext<P, D, W, O extends string = never> = RunContext<
  P & { readonly onFailure: 'backup' | 'stop' },
  'x' | 'p',
  'u' | 'cost' | O,
  D,
  W
>;

export interface Promises {
  /** Whether the model explains the step from this state and input to the present state. Text says why not. */
  explained(x: Float64Array, u: Float64Array): boolean | string;
  /** Whether the present state is where the policy that acted last said that it would be. */
  arrived(): boolean;
  /** The sections that lie ahead, for the report. */
  tube(): readonly Shape[];
}

export const outline =
  (set: Polyhedron): Shape =>
  (d) =>
    set.farthest(d);

/** The shape of centre + scale S. */
export const section =
  (S: Polyhedron, centre: ArrayLike<number>, scale: number): Shape =>
  (d) =>
    S.farthest(d).map((value, j) => centre[j] + scale * value);

/** Returns a step that checks the promises, lets `act` write the input, and draws the tube. */
export function audited(
  context: TubeContext<unknown, unknown, unknown>,
  watch: Watch,
  promises: Promises,
  act: (k: number) => void,
): (k: number) => void {
  const [{ x }, { u }, { canvas }] = [context.inputs, context.outputs, context];
  const [lastState, lastInput] = [x.slice(), u.slice()];
  let started = false;
  return (k) => {
    const explained = !started || promises.explained(lastState, lastInput);
    if (explained !== true) watch.assumptionBroken(k, explained || UNEXPLAINED);
    if (started && !promises.arrived()) watch.breach(k, LEFT_TUBE);
    started = true;
    act(k);
    copy(lastState, x);
    copy(lastInput, u);
    if (canvas.active) canvas.draw({ label: 'predicted tube' }, promises.tube());
  };
}

/** A state that is already outside its limits has no plan. */
export function fromWithin(limits: readonly Limit[], x: Float64Array, policy: Policy): Policy {
  return {
    ...policy,
    solve: () => (brokenLimit(limits, x) ? 'infeasible' : policy.solve()),
    conflict() {
      const broken = brokenLimit(limits, x);
      return broken ? [broken.name] : policy.conflict();
    },
  };
}

export interface Guarded {
  output(k: number): void;
  metrics(): Record<keyof typeof tubeMetrics, number>;
}

export function guarded(
  context: TubeContext<unknown, { readonly limits: readonly Limit[] }, unknown>,
  policy: Policy & Promises,
  watch = createWatch(context),
): Guarded {
  const { output, metrics } = failover(context, fromWithin(context.design.limits, context.inputs.x, policy));
  return { output: audited(context, watch, policy, output), metrics: () => ({ ...metrics(), ...watch.metrics() }) };
}
