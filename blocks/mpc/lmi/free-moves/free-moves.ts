import { count, grouped } from '../../../../src/base/text.js';
import { defineBlock } from '../../../../src/engine/block.js';
import * as param from '../../../../src/param.js';
import type { Checks } from '../../../control/model-checks.js';
import { commonOutputs } from '../../shared/common.js';
import { failoverModes } from '../../shared/failover.js';
import { robustGains } from '../gain.js';
import { ASSUMPTIONS, CONSTRAINT_RULES, designLmi, limiterOf, lmiMetrics, lmiParams, robustInputs } from '../setup.js';
import { designAtState, designStateParam } from '../terminal.js';
import { poseMoves, VARIANTS } from './problem.js';
import { createMoves, hasGuarantee, type MovesDesign } from './run.js';
import { compileOnDemand, freeze, shortest } from './search.js';

const MOST_SEQUENCES = 1024;
const MOST_MOVES = 100;
/** The search for a horizon ends at whichever comes first. */
const SEARCHED = { sequences: 128, moves: 30 };

function horizonsToTry({ reject }: Checks, vertices: number, horizon: number | undefined): number[] {
  const within = (sequences: number, moves: number): number[] =>
    Array.from({ length: moves }, (_, i) => i + 1).filter((N) => vertices ** N <= sequences);
  if (horizon === undefined) return within(SEARCHED.sequences, SEARCHED.moves);
  if (vertices ** horizon <= MOST_SEQUENCES) return [horizon];
  return reject(
    'horizon',
    `is ${horizon}, over which ${count(vertices, 'vertex', 'vertices')} make ${vertices}^${horizon} sequences; the limit is ${grouped(MOST_SEQUENCES)}. Give at most ${within(MOST_SEQUENCES, MOST_MOVES).length}, or use mpc.norm-bounded, whose problem grows slowly with the horizon.`,
  );
}

export const freeMoves = defineBlock({
  type: 'mpc.free-moves',
  summary: 'Min-max MPC with free moves before the gain, planned against every sequence of vertices.',
  details:
    'The five schemes of Kim, "Design of Robust Receding Horizon Controls for Constrained Polytopic-Uncertain Systems", with bounds on `x` and `y` added. `cost` is the least bound on the worst cost of the moves plus a terminal cost. ' +
    '`rhc1` chooses the terminal weight, gain and set at each step, and adds the two worst cases. `rhc2` takes one worst case, but fixes the terminal cost at the edge of the set. `rhc3` keeps the ending that `rhc1` finds at one state, with its set as large as the constraints allow; the paper does not say where it comes from. ' +
    '`rhc4` is `rhc2` without the terminal set, and `rhc5` is `rhc1` with a terminal gain for each vertex. ' +
    `${CONSTRAINT_RULES} The moves may use the whole of a lopsided set. In \`backup\` it plays the rest of its last plan and then the terminal gain, limited to the input set.`,
  guarantees: `\`rhc4\` and \`rhc5\` carry no guarantee: a solved problem does not mean a stabilised plant. For the others, if the first problem is feasible, ${ASSUMPTIONS}: the constraints hold, in \`backup\` too. With a horizon of 1, every later problem is feasible, \`cost\` falls by at least the stage cost, and the state tends to zero if Q is positive definite. The paper claims that for any horizon, but it is false: the move that a shifted plan needs last depends on the sequence of vertices.`,
  params: {
    ...lmiParams,
    variant: param.choice('The scheme.', VARIANTS).default('rhc1'),
    horizon: param
      .integer(
        `The number of free moves, at most ${MOST_MOVES}; the vertices may make ${grouped(MOST_SEQUENCES)} sequences over it. Default: the shortest that is feasible at the first state, sought up to ${SEARCHED.moves} moves or ${SEARCHED.sequences} sequences.`,
        { min: 1, max: MOST_MOVES },
      )
      .optional(),
    terminalLevel: param
      .number('For `rhc2` and `rhc4`, the terminal cost at the edge of the terminal set. Default: 1.', { above: 0 })
      .optional(),
    terminalBounds: param
      .boolean('Whether the terminal gain must meet the constraints. Only `rhc4` and `rhc5` can do without.')
      .default(true),
    designState: designStateParam('the ending of `rhc3` is'),
  },
  inputs: robustInputs,
  outputs: commonOutputs,
  metrics: { ...lmiMetrics, horizon: 'The number of free moves.' },
  modes: failoverModes,

  design(context): MovesDesign {
    const { params, reject, warn } = context;
    const { model, variant, horizon, terminalLevel, terminalBounds } = params;
    const scheme = { variant, level: terminalLevel ?? 1, bounded: terminalBounds };
    const idle = (name: string, users: string): never =>
      reject(name, `is only for ${users}, but the variant is ${variant}. Remove it.`);
    if (terminalLevel !== undefined && variant !== 'rhc2' && variant !== 'rhc4') idle('terminalLevel', 'rhc2 and rhc4');
    if (!terminalBounds && hasGuarantee(scheme)) idle('terminalBounds', 'rhc4 and rhc5');
    if (params.designState && variant !== 'rhc3') idle('designState', 'rhc3');
    if (!hasGuarantee(scheme))
      warn(`The variant ${variant} carries no guarantee: a solved problem does not mean a stabilised plant.`);

    const horizons = horizonsToTry(context, model.vertices.length, horizon);
    const design = designLmi(context);
    const { data } = design;
    const firstGains = robustGains(context, model, design, data, { scheduled: variant === 'rhc5', separate: true });
    const fixed = designAtState(context, design, { variant, horizon }, (state) => {
      const found = shortest(compileOnDemand(data, scheme), horizons, data, state);
      if ('status' in found) return found;
      const terminal = freeze(data, found);
      return 'status' in terminal ? terminal : { terminal, horizon: found.horizon };
    });
    return { ...design, scheme, horizons, firstGains, fixed };
  },

  prepare({ design }) {
    const { data, scheme, horizons, fixed } = design;
    const problems = compileOnDemand(data, scheme);
    if (!fixed) problems(horizons[0]);
    return {
      problems,
      fixed: fixed && poseMoves(data, scheme, fixed.horizon, fixed.terminal),
      limiter: limiterOf(design),
    };
  },

  create(context) {
    const { output, metrics, horizon } = createMoves(context);
    return { output, metrics: () => ({ ...metrics(), horizon: horizon() }) };
  },
});
