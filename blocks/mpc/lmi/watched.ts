// The failure rules, together with a check of each step against what the step before had promised.
import type { RunContext } from '../../../src/engine/block.js';
import { addQuadratic, cell, type Cell } from '../../../src/linalg/vector.js';
import { admits } from '../../../src/models/model.js';
import type { CommonDesign } from '../shared/common.js';
import { failover, type Policy } from '../shared/failover.js';
import { createWatch } from '../shared/promise.js';
import type { lmiMetrics, LmiParams } from './setup.js';

/** A function, where the claim depends on what the run finds. */
type Claim = boolean | (() => boolean);
const claims = (claim: Claim): boolean => (typeof claim === 'boolean' ? claim : claim());

export interface Promises {
  /** A solved problem is followed by a feasible one. */
  readonly feasible?: Claim;
  /** `cost` falls by at least what this adds to its argument. */
  readonly fall?: (stage: Cell) => void;
  /** Limits the claim about `fall`. */
  readonly descends?: Claim;
  /** Whether the state has come to where the last solution said that it would. */
  readonly arrived?: () => boolean;
}

export type LmiContext<D, W, P extends LmiParams = LmiParams, O extends string = never> = RunContext<
  P,
  'x' | 'p',
  'u' | 'cost' | O,
  D,
  W
>;

export interface Watched {
  output(k: number): void;
  metrics(): Record<keyof typeof lmiMetrics, number>;
}

/** The relative error that a promise is allowed for the solver's rounding. */
export const LEEWAY = 1e-5;
/** Squares below this have lost their digits. */
export const UNDERFLOW = 1e-290;

const CAUSES = 'The plant is disturbed, outside the model, or not measured exactly.';
const LOST = `The problem has become infeasible, against the guarantee. ${CAUSES}`;
const ROSE = `The bound on the cost fell by less than the stage cost, against the guarantee. ${CAUSES}`;
const STRAYED = `The state is outside the set that the last step had certified. ${CAUSES}`;

export const stageCost =
  ({ inputs: { x }, outputs: { u }, design: { Q, R } }: LmiContext<CommonDesign, unknown>) =>
  (stage: Cell): void => {
    addQuadratic(stage, 0, Q, x);
    addQuadratic(stage, 0, R, u);
  };

export function watched(context: LmiContext<unknown, unknown>, policy: Policy, promises: Promises): Watched {
  const { params, wired, inputs, outputs } = context;
  const { feasible = false, fall, descends = true, arrived } = promises;
  const outside = `p is outside the uncertainty of ${params.model.label}, so the guarantee does not hold.`;
  const watch = createWatch(context);
  const [ceiling, stage] = [cell(), cell()];
  let [tick, promised] = [0, false];
  const rules = failover(context, {
    backup: policy.backup,
    conflict: policy.conflict,
    solve() {
      if (promised && arrived && !arrived()) watch.breach(tick, STRAYED);
      const status = policy.solve();
      if (promised && status === 'infeasible' && claims(feasible)) watch.breach(tick, LOST);
      if (fall && status === 'optimal' && claims(descends)) {
        if (promised && outputs.cost[0] > ceiling[0]) watch.breach(tick, ROSE);
        stage[0] = 0;
        fall(stage);
        ceiling[0] = (1 + LEEWAY) * outputs.cost[0] - stage[0] + UNDERFLOW;
      }
      promised = status === 'optimal';
      return status;
    },
  });
  return {
    output(k) {
      tick = k;
      if (wired.p && !admits(params.model.scheduling, inputs.p)) watch.assumptionBroken(k, outside);
      rules.output();
    },
    metrics: () => ({ ...rules.metrics(), ...watch.metrics() }),
  };
}
