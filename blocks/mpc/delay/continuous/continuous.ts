import { createMachine } from 'xstate';
import { grouped } from '../../../../src/base/text.js';
import { defineBlock } from '../../../../src/engine/block.js';
import { cell } from '../../../../src/linalg/vector.js';
import { fitHistory } from '../../../../src/models/history.js';
import { LEEWAY, UNDERFLOW } from '../../lmi/watched.js';
import { commonOutputs, stateInput } from '../../shared/common.js';
import { createWatch, promiseMetrics } from '../../shared/promise.js';
import { continuousParams, designContinuous, LONGEST_DELAY, MOST_STATES } from './design.js';
import { createEvaluator } from './law.js';
import { RAISE } from './weights.js';

const ROSE =
  'The optimal cost rose, against the guarantee. The step is too long for a continuous law, or the plant is disturbed or differs from the model.';

export const continuous = defineBlock({
  type: 'mpc.delay-continuous',
  summary:
    'Receding-horizon control of a continuous plant with a delayed state, as a linear law on the state and its past.',
  details:
    'After Lee and Han, "An Improved Receding Horizon Control for Time-Delay Systems". `cost` is the least integral of `x\'Qx + u\'Ru` over the horizon, plus terminal terms in F1, F2 and F3; Q and R are prices per second. The law is `u = K0 x(t) + Kh x(t - h)` plus an integral over the past, which is exact for straight lines between the samples. ' +
    `The paper's inequality for the weights is not linear and has no objective. Here it is linearised, the trace of F1 is minimised in units that Q sets, and the weights are raised by ${100 * RAISE}% and checked. If there are none, the run ends as infeasible. ` +
    `It solves nothing on line, and refuses constraints. The delay may be ${grouped(LONGEST_DELAY)} steps, and weights are designed for up to ${MOST_STATES} states.`,
  guarantees:
    'If `margin` is negative, the plant is the nominal model and the history is right and has no jump, then in continuous time `cost` falls by at least the stage cost, and the state tends to zero if Q is positive definite. The block holds its input over each step, so that is true only as the step shrinks; a step at which `cost` rises counts as a breach.',
  params: continuousParams,
  inputs: stateInput,
  outputs: { ...commonOutputs, cost: { size: 1, doc: 'The optimal value.' } },
  roles: {},
  metrics: {
    breaches: promiseMetrics.breaches,
    margin: 'The largest eigenvalue of the condition on the terminal weights. They satisfy it if this is negative.',
    trace: 'The trace of F1.',
  },
  modes: createMachine({ id: 'mpc', initial: 'online', states: { online: {} } }),
  design: designContinuous,
  prepare: ({ params }) => fitHistory(params.history, 'x', params.model).samples,

  create(context) {
    const { params, design: law, prepared: history, inputs, outputs, fail } = context;
    if (!law) {
      const remedy =
        params.variant === 'independent'
          ? 'Try "variant: dependent"'
          : params.delta
            ? 'Remove delta, to have it searched for'
            : 'Check that the plant can be stabilised, or use control.lqr';
      return {
        output: () => fail('infeasible', `No terminal weights were found that satisfy the inequality. ${remedy}.`),
      };
    }
    const [evaluate, watch, ceiling] = [createEvaluator(law, history), createWatch(context), cell().fill(Infinity)];
    return {
      output(k) {
        evaluate(outputs.u, outputs.cost, inputs.x);
        if (law.guaranteed && outputs.cost[0] > ceiling[0]) watch.breach(k, ROSE);
        ceiling[0] = (1 + LEEWAY) * outputs.cost[0] + UNDERFLOW;
      },
      metrics: () => ({ breaches: watch.metrics().breaches, margin: law.margin, trace: law.trace }),
    };
  },
});
