import { defineBlock } from '../../../src/engine/block.js';
import { copy, setProduct } from '../../../src/linalg/vector.js';
import { Problem } from '../../../src/optim/model/problem.js';
import * as param from '../../../src/param.js';
import { requireEnclosed } from '../../control/model-checks.js';
import { commonOutputs, commonParams, designCommon, stateInput } from '../shared/common.js';
import { failover, failoverMetrics, failoverModes } from '../shared/failover.js';
import { createLimiter } from '../shared/limiter.js';
import { gainReader, robustGain } from './gain.js';
import { costDecrease, feedbackUnknowns, withinBounds } from './inequalities.js';
import { normalise, scaleData } from './scaled.js';

export const minMax = defineBlock({
  type: 'mpc.min-max',
  summary:
    'Robust MPC for a polytopic model: at each step, the gain with the least bound on the worst infinite-horizon cost.',
  details:
    '`cost` is that bound, γ. `common` uses one ellipsoid, as in Wan and Kothare, "A Computationally Efficient Formulation of Robust Model Predictive Control using Linear Matrix Inequalities". ' +
    '`dilated` uses one for each vertex, after Zibae Nejad, Asemani and Majd, "An improved off-line approach for output feedback robust model predictive control". It departs from that paper by imposing the decrease on all pairs of vertices; the printed form covers only a plant that never changes. ' +
    'Constraints on `u`, `x` and `y` must hold the origin strictly inside, and of two opposite bounds the nearer acts on both sides. Those on `x` and `y` apply from the next step on. `du` is refused. ' +
    'In `backup` it applies the last gain, limited to the input set.',
  guarantees:
    'If the first problem is feasible, the state is measured exactly, there is no disturbance, and the plant stays in the polytope, however fast it moves there: every later problem is feasible, the constraints hold, `cost` falls by at least the stage cost, and the total cost is at most its first value. The state tends to zero if Q is positive definite.',
  params: {
    ...commonParams,
    variant: param.choice('One ellipsoid, or one for each vertex.', ['common', 'dilated']).default('common'),
  },
  inputs: stateInput,
  outputs: commonOutputs,
  metrics: failoverMetrics,
  modes: failoverModes,

  design(context) {
    const { model, variant } = context.params;
    const common = designCommon(context);
    requireEnclosed(context, model);
    const data = scaleData(context, model, common);
    return {
      data,
      inputSet: common.constraints.u,
      firstGain: robustGain(context, model, common, data, variant === 'dilated'),
    };
  },

  // The problem is posed for x / |x|, which divides every unknown by |x|² and leaves |x| in the bounds alone.
  prepare({ params, design: { data, inputSet } }) {
    const lmi = new Problem();
    const feedback = feedbackUnknowns(lmi, data, params.variant === 'dilated');
    const [direction, length] = [lmi.parameter(params.model.states), lmi.parameter(1)];
    lmi.minimize(feedback.gamma);
    for (const { Q } of feedback.ellipsoids) lmi.psd([[1], [direction, Q]]);
    costDecrease(lmi, data, feedback);
    withinBounds(lmi, data, feedback, length);
    const program = lmi.compile();
    return {
      program,
      direction: direction.data,
      length: length.data,
      readGain: gainReader(program, feedback, data),
      limiter: createLimiter(inputSet),
    };
  },

  create(context) {
    const { design, inputs, outputs } = context;
    const { program, direction, length, readGain, limiter } = context.prepared;
    const [{ x }, { u, cost }] = [inputs, outputs];
    const K = { ...design.firstGain, data: design.firstGain.data.slice() };
    return failover(context, {
      solve() {
        normalise(direction, length, x, design.data.units);
        if (length[0] === 0) {
          cost[0] = 0;
          u.fill(0);
          return 'optimal';
        }
        const status = program.solve();
        if (status !== 'optimal') return status;
        const gain = readGain();
        if (gain) setProduct(u, gain, x);
        if (!gain || !limiter.accept(u)) return 'stalled';
        copy(K.data, gain.data);
        cost[0] = program.objective * length[0] * length[0];
        return status;
      },
      backup() {
        setProduct(u, K, x);
        limiter.clip(u);
      },
      conflict: () => program.conflict(),
    });
  },
});
