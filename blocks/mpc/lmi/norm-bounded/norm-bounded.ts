import { grouped } from '../../../../src/base/text.js';
import { defineBlock } from '../../../../src/engine/block.js';
import type { Matrix } from '../../../../src/linalg/matrix.js';
import { addQuadratic, cell, copy, setProduct } from '../../../../src/linalg/vector.js';
import { Trail } from '../../../../src/optim/conic.js';
import * as param from '../../../../src/param.js';
import { commonOutputs, fitGain } from '../../shared/common.js';
import { failoverModes } from '../../shared/failover.js';
import { certify } from '../certificate.js';
import { setLevel } from '../ellipsoid.js';
import type { Failure } from '../frame.js';
import { refuseGain, robustGains } from '../gain.js';
import { cheapest } from '../ladder.js';
import { drawTerminal, Plan } from '../plan.js';
import { normalise, stayAtOrigin, type ScaledData } from '../scaled.js';
import {
  ASSUMPTIONS,
  CONSTRAINT_RULES,
  designLmi,
  limiterOf,
  lmiMetrics,
  normBoundedParams,
  robustInputs,
} from '../setup.js';
import { designAtState, designStateParam, terminalOf, type Terminal } from '../terminal.js';
import { LEEWAY, UNDERFLOW, watched } from '../watched.js';
import { poseCorrections } from './problem.js';

const MOST_MOVES = 50;
/** Rows of p and q over the horizon. The largest inequality has about half as many. */
const MOST_CHANNELS = 200;

function terminalAt(data: ScaledData, state: Float64Array, K?: Matrix): Terminal | Failure {
  const found = certify(data, {}, state, { gains: K && [K] });
  return 'status' in found ? found : terminalOf(data, found);
}

export const normBounded = defineBlock({
  type: 'mpc.norm-bounded',
  summary: 'Robust MPC with free corrections to a fixed gain, whose problem grows slowly with the horizon.',
  details:
    'After Casavola, Famularo and Franzè, "Robust predictive control for linear systems subject to norm-bounded model uncertainty". `u = K x + c`, where K, the terminal weight P and the terminal set solve the problem of `mpc.min-max` at one state; the set is then made as large as the constraints allow. ' +
    "`cost` is `x'Qx` plus a bound on each predicted term, which weighs c rather than u. The S-procedure gives each bound and constraint. `frozen` fixes its multipliers in advance, as the paper does, so its results depend on the units of `x` and `u`; `online` chooses them at each step, which is slower and less conservative. " +
    "The paper's conditions for the input and the terminal set are unusable or unsound, so both are stated like its cost terms. A polytopic model is first covered by a norm-bounded one, and a warning says if that is larger. " +
    `${CONSTRAINT_RULES} In \`backup\` it plays the rest of its last corrections, limited to the input set.`,
  guarantees: `If the first problem is feasible, ${ASSUMPTIONS}: the constraints hold, in \`backup\` too, and the next state costs no more than was predicted. With \`online\`, every later problem is feasible; with a horizon of 1 as well, \`cost\` falls by at least \`x'Qx + c'Rc\`, and the state tends to zero if Q is positive definite. The paper claims all this for \`frozen\` and any horizon, but there the bound can rise, and a state in the terminal set can be infeasible.`,
  params: {
    ...normBoundedParams,
    variant: param.choice('When the multipliers are chosen.', ['online', 'frozen']).default('online'),
    horizon: param
      .integer(
        `The number of corrections, at most ${MOST_MOVES}. Times the rows and columns of Δ together, it may be ${MOST_CHANNELS}.`,
        { min: 1, max: MOST_MOVES },
      )
      .default(1),
    K: param.matrix('The gain. Default: the best at the design state.').optional(),
    designState: designStateParam('the gain and the terminal set are'),
  },
  inputs: robustInputs,
  outputs: commonOutputs,
  metrics: lmiMetrics,
  modes: failoverModes,

  design(context) {
    const { model, horizon } = context.params;
    const design = designLmi(context, 'norm-bounded');
    const { data } = design;
    const size = (data.uncertainty?.Bp.cols ?? 0) + (data.uncertainty?.Cq.rows ?? 0);
    if (horizon > 1 && horizon * size > MOST_CHANNELS)
      context.reject(
        'horizon',
        `is ${horizon}, which times the ${size} rows and columns of Δ is more than the limit of ${grouped(MOST_CHANNELS)}. Give at most ${Math.max(1, Math.floor(MOST_CHANNELS / size))}.`,
      );
    const blocks = data.uncertainty?.blocks ?? [];
    if (!model.normBounded && (size > 2 * blocks.length || 2 ** blocks.length > model.vertices.length))
      context.warn(
        `The vertices of ${model.label} are covered by a larger, norm-bounded model. That is safe, but fewer states may be feasible than under mpc.min-max.`,
      );
    const K = fitGain(context, model, 'K', context.params.K);
    const [best] = robustGains(context, model, design, data, {});
    if (K && !cheapest(data, {}, [K])) refuseGain(context, 'K');
    const terminal = designAtState(context, design, { K }, (state) => terminalAt(data, state, K));
    return { ...design, K, terminal, firstGain: terminal?.K ?? K ?? best };
  },

  prepare: ({ params: { horizon, variant }, design }) => ({
    problem: design.terminal && poseCorrections(design.data, design.terminal, horizon, variant === 'frozen'),
    limiter: limiterOf(design),
  }),

  create(context) {
    const { params, design, prepared, inputs, outputs, canvas } = context;
    const [{ x }, { u, cost }, { data, Q, R }, { horizon, variant }] = [inputs, outputs, design, params];
    const plan = new Plan(data.units.u);
    const [direction, length, c, ceiling, level] = [x.slice(), cell(), u.slice(), cell(), cell()];
    let [{ terminal }, { problem }] = [design, prepared];
    let failure: Failure | undefined;
    if (terminal) drawTerminal(canvas, terminal);

    function begin(): void {
      const found = terminalAt(data, x, design.K);
      if ('status' in found) return void (failure = found);
      problem = poseCorrections(data, (terminal = found), horizon, variant === 'frozen');
      drawTerminal(canvas, terminal);
    }

    const trail = new Trail();
    return watched(
      context,
      {
        solve() {
          normalise(direction, length, x, data.units);
          c.fill(0);
          if (length[0] === 0) {
            ceiling[0] = 0;
            plan.clear();
            return stayAtOrigin(context.outputs);
          }
          if (!problem) begin();
          if (!problem || !terminal) return failure?.status ?? 'stalled';
          copy(problem.direction, direction);
          problem.length[0] = length[0];
          const status = problem.program.solve(trail);
          if (status !== 'optimal') return status;
          plan.peek(c, problem);
          setProduct(u, terminal.K, x);
          plan.peek(u, problem);
          if (!prepared.limiter.accept(u)) return 'stalled';
          plan.adopt(problem);
          cost[0] = problem.program.objective * length[0] * length[0];
          ceiling[0] = problem.readFirst().data[0] * length[0] * length[0] + LEEWAY * cost[0];
          return status;
        },
        backup() {
          setProduct(u, terminal?.K ?? design.firstGain, x);
          plan.play(u);
          prepared.limiter.clip(u);
        },
        conflict: () => (problem?.program ?? failure)?.conflict() ?? [],
      },
      {
        feasible: variant === 'online',
        descends: variant === 'online' && horizon === 1,
        fall(total) {
          addQuadratic(total, 0, Q, x);
          addQuadratic(total, 0, R, c);
        },
        arrived() {
          level[0] = 0;
          if (horizon === 1 && terminal) setLevel(level, 0, terminal.factor, x);
          else addQuadratic(level, 0, Q, x);
          addQuadratic(level, 0, R, c);
          return level[0] <= ceiling[0] + UNDERFLOW;
        },
      },
    );
  },
});
