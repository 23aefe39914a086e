import { defineBlock } from '../../../src/engine/block.js';
import * as param from '../../../src/param.js';
import { commonOutputs } from '../shared/common.js';
import { failoverModes } from '../shared/failover.js';
import { robustGains } from './gain.js';
import { createOnline, prepareOnline } from './online.js';
import {
  ASSUMPTIONS,
  CONSTRAINT_RULES,
  designLmi,
  lmiMetrics,
  normBoundedParams,
  robustInputs,
  uncertaintyFor,
} from './setup.js';

export const ellipsoidsParam = param
  .choice('One ellipsoid, or one for each vertex.', ['common', 'dilated'])
  .default('common');

export const minMax = defineBlock({
  type: 'mpc.min-max',
  summary:
    'Robust MPC for a polytopic or norm-bounded model: at each step, the gain with the least bound on the worst infinite-horizon cost.',
  details:
    '`cost` is that bound, γ. `common` uses one ellipsoid, as in Wan and Kothare, "A Computationally Efficient Formulation of Robust Model Predictive Control using Linear Matrix Inequalities"; norm-bounded uncertainty gets a multiplier for each block. ' +
    '`dilated` uses one for each vertex, after Zibae Nejad, Asemani and Majd, "An improved off-line approach for output feedback robust model predictive control". It departs from that paper by imposing the decrease on all pairs of vertices; the printed form covers only a plant that never changes. On a model without vertices it equals `common`. ' +
    `${CONSTRAINT_RULES} In \`backup\` it applies the last gain, limited to the input set.`,
  guarantees: `If the first problem is feasible, ${ASSUMPTIONS}: every later problem is feasible, the constraints hold, \`cost\` falls by at least the stage cost, and the total cost is at most its first value. The state tends to zero if Q is positive definite.`,
  params: { ...normBoundedParams, variant: ellipsoidsParam },
  inputs: robustInputs,
  outputs: commonOutputs,
  metrics: lmiMetrics,
  modes: failoverModes,

  design(context) {
    const { model, variant } = context.params;
    const form = { dilated: variant === 'dilated' };
    const design = designLmi(context, uncertaintyFor(model, form));
    const wider = form.dilated ? undefined : 'dilated';
    return { ...design, form, firstGains: robustGains(context, model, design, design.data, form, wider) };
  },
  prepare: ({ design }) => prepareOnline(design, design.form),
  create: (context) => createOnline(context),
});
