import { defineBlock } from '../../../../src/engine/block.js';
import * as param from '../../../../src/param.js';
import { failoverModes } from '../../shared/failover.js';
import {
  ASSUMPTIONS,
  CONSTRAINT_RULES,
  designLmi,
  INEQUALITY_LIMIT,
  lmiMetrics,
  normBoundedParams,
  robustInputs,
  uncertaintyFor,
} from '../setup.js';
import { onBoundary } from './blends.js';
import { createTableLaw, prepareLookup, tableOutputs } from './law.js';
import { BLEND_RULE, designStatesParam, designTable, TABLE_RULES } from './table.js';

export const offline = defineBlock({
  type: 'mpc.offline',
  summary: 'Min-max MPC solved in advance on nested ellipsoids: a step is a bisection and one product.',
  details:
    'Each row of the table solves the problem of `mpc.min-max` inside the row before, and the innermost row that holds the state gives the gain. `common` follows Wan and Kothare, "A Computationally Efficient Formulation of Robust Model Predictive Control using Linear Matrix Inequalities". ' +
    '`dilated` follows Zibae Nejad, Asemani and Majd, "An improved off-line approach for output feedback robust model predictive control", but imposes the decrease on all pairs of vertices, and searches the intersection of a row\'s ellipsoids, since the one ellipsoid that the paper fits inside it is not invariant. ' +
    `${BLEND_RULE} ${TABLE_RULES} ${CONSTRAINT_RULES} ${INEQUALITY_LIMIT}`,
  guarantees: `If the first state is in the table, ${ASSUMPTIONS}: the constraints hold, and the state never leaves a set that it has entered. It tends to zero if Q is positive definite.`,
  params: {
    ...normBoundedParams,
    variant: param.choice('One ellipsoid, or one for each vertex.', ['common', 'dilated']).default('common'),
    designStates: designStatesParam,
    blend: param.boolean('Blend the gains of neighbouring rows, rather than switch between them.').default(false),
  },
  inputs: robustInputs,
  outputs: tableOutputs,
  metrics: lmiMetrics,
  modes: failoverModes,

  design(context) {
    const { model, variant, blend } = context.params;
    const form = { dilated: variant === 'dilated' };
    return designTable(context, designLmi(context, uncertaintyFor(model, form)), form, blend);
  },
  prepare: ({ design }) => prepareLookup(design),
  create: (context) => createTableLaw(context, context.params.blend ? onBoundary(context, false) : undefined),
});
