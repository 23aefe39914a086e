import { defineBlock } from '../../../src/engine/block.js';
import * as param from '../../../src/param.js';
import { commonOutputs } from '../shared/common.js';
import { failoverModes } from '../shared/failover.js';
import { robustGains } from './gain.js';
import { inputVaries } from './inequalities.js';
import { createOnline, prepareOnline } from './online.js';
import {
  ASSUMPTIONS,
  CONSTRAINT_RULES,
  designLmi,
  INEQUALITY_LIMIT,
  lmiMetrics,
  lmiParams,
  requireFewInequalities,
  scheduledInputs,
} from './setup.js';

export const scheduled = defineBlock({
  type: 'mpc.scheduled',
  summary: 'Min-max MPC for a plant whose parameters are measured: a gain for each vertex, mixed by `p`.',
  details:
    '`u = Σ w_j K_j x`, where w are the weights of the vertices at `p`, and `cost` is the least bound γ on the worst infinite-horizon cost. ' +
    '`dilated` has an ellipsoid for each vertex, as in Casavola, Famularo, Franzè and Garone, "An improved predictive control strategy for polytopic LPV linear systems", and `common` has one for all. What is certified is the law with the `p` of each future step, not one gain held fixed. ' +
    '`per-vertex` also gives each vertex its own slack matrix, as in Bumroongsri and Kheawhom, "Interpolation-based Off-line MPC for LPV systems"; it is the least conservative, but needs a constant B. ' +
    `${CONSTRAINT_RULES} ${INEQUALITY_LIMIT} A \`p\` outside the model is moved into it. In \`backup\` it applies the last gains, limited to the input set.`,
  guarantees: `If the first problem is feasible, \`p\` is the plant's, ${ASSUMPTIONS}: every later problem is feasible, the constraints hold, \`cost\` falls by at least the stage cost, and the total cost is at most its first value. The state tends to zero if Q is positive definite.`,
  params: {
    ...lmiParams,
    variant: param
      .choice('An ellipsoid for each vertex; one for all; or an ellipsoid and a slack matrix for each.', [
        'dilated',
        'common',
        'per-vertex',
      ])
      .default('dilated'),
  },
  inputs: scheduledInputs,
  outputs: commonOutputs,
  metrics: lmiMetrics,
  modes: failoverModes,

  design(context) {
    const { model, variant } = context.params;
    const form = { scheduled: true, dilated: variant !== 'common', separate: variant === 'per-vertex' };
    const design = designLmi(context);
    if (form.separate && inputVaries(model.vertices))
      context.reject(
        'variant',
        `is per-vertex, which needs a constant B, but that of ${model.label} varies. Use dilated.`,
      );
    requireFewInequalities(context, design.data, form);
    const wider = form.dilated ? undefined : 'dilated';
    return { ...design, form, firstGains: robustGains(context, model, design, design.data, form, wider) };
  },
  prepare: ({ design }) => prepareOnline(design, design.form),
  create: (context) => createOnline(context),
});
