import { defineBlock } from '../../../../src/engine/block.js';
import * as param from '../../../../src/param.js';
import { failoverModes } from '../../shared/failover.js';
import { inputVaries } from '../inequalities.js';
import {
  ASSUMPTIONS,
  CONSTRAINT_RULES,
  designLmi,
  INEQUALITY_LIMIT,
  lmiMetrics,
  lmiParams,
  scheduledInputs,
} from '../setup.js';
import { alongSegment, onBoundary } from './blends.js';
import { createTableLaw, prepareLookup, tableOutputs } from './law.js';
import { BLEND_RULE, designStatesParam, designTable, TABLE_RULES } from './table.js';

const AIMS = ['gain', 'set', 'cost'] as const;

export const interpolated = defineBlock({
  type: 'mpc.interpolated',
  summary: 'Scheduled MPC solved in advance on nested ellipsoids, with a blend of the gains of neighbouring rows.',
  details:
    'After Bumroongsri and Kheawhom, "Interpolation-based Off-line MPC for LPV systems". Each row solves the problem of `mpc.scheduled` inside the row before: `per-vertex`, or `dilated` if B varies. The state belongs to the innermost row that holds it in all its ellipsoids. ' +
    "The paper's techniques 2 to 4 solve a semidefinite programme at each step; here each is a search along one interval, which also honours the bounds on `x` and `y`. " +
    `${BLEND_RULE} ${TABLE_RULES} ${CONSTRAINT_RULES} ${INEQUALITY_LIMIT}`,
  guarantees: `If the first state is in the table, \`p\` is the plant's, ${ASSUMPTIONS}: the constraints hold, and the state never leaves a set that it has entered. It tends to zero if Q is positive definite.`,
  params: {
    ...lmiParams,
    designStates: designStatesParam,
    technique: param
      .integer(
        'The blend is: 1, the one whose ellipsoid passes through the state; 2, as near the inner gain as is admissible; 3, the one that goes deepest into the inner set; 4, the one whose next state costs least.',
        { min: 1, max: 4 },
      )
      .default(1),
  },
  inputs: scheduledInputs,
  outputs: tableOutputs,
  metrics: lmiMetrics,
  modes: failoverModes,

  design(context) {
    const form = { scheduled: true, dilated: true, separate: !inputVaries(context.params.model.vertices) };
    return designTable(context, designLmi(context), form, true);
  },
  prepare: ({ design }) => prepareLookup(design),
  create(context) {
    const { technique } = context.params;
    const blend = technique === 1 ? onBoundary(context, true) : alongSegment(context, AIMS[technique - 2]);
    return createTableLaw(context, blend);
  },
});
