import { defineBlock } from '../../../../src/engine/block.js';
import { addQuadratic, copy } from '../../../../src/linalg/vector.js';
import type { DynamicsAt, Scheduling } from '../../../../src/models/model.js';
import { Trail } from '../../../../src/optim/conic.js';
import { contains } from '../../../../src/sets/polytope.js';
import { commonOutputs, stateInput } from '../../shared/common.js';
import { failover, failoverMetrics, failoverModes } from '../../shared/failover.js';
import { createLimiter } from '../../shared/limiter.js';
import { createWatch, promiseMetrics } from '../../shared/promise.js';
import { createScheduleCheck, scheduleInput } from '../../shared/schedule.js';
import { designInputOutput, inputOutputParams, MOST } from './design.js';
import { writeTheta, type Layout } from './incremental.js';
import { remember } from './past.js';
import { stateProblem, type InputOutputProblem } from './problem.js';
import { createTargeter } from './target.js';

/** A multiplier has no bounded optimum for a range that is one point, so a range is at least this wide in [-1, 1]. */
const NARROWEST = 1e-4;

/** Returns a function that tells the problem where p is, and where it can be at each later step. */
function createForecast(
  { min, max, rate }: Scheduling,
  dynamicsAt: DynamicsAt,
  layout: Layout,
  { theta, corners, ends }: InputOutputProblem,
): (p: Float64Array) => void {
  const [low, high, corner] = [min.slice(), min.slice(), min.slice()];
  return (p) => {
    writeTheta(theta.data, dynamicsAt(p), layout);
    for (let step = 0; step < corners.length; step++) {
      for (let i = 0; i < p.length; i++) {
        low[i] = Math.min(max[i], Math.max(min[i], p[i] - (step + 1) * rate[i]));
        high[i] = Math.max(min[i], Math.min(max[i], p[i] + (step + 1) * rate[i]));
        if (ends.length === 0) continue;
        ends[step].low.data[i] = (2 * (low[i] - min[i])) / (max[i] - min[i] || 1) - 1;
        ends[step].high.data[i] =
          ends[step].low.data[i] + Math.max(NARROWEST, (2 * (high[i] - low[i])) / (max[i] - min[i] || 1));
      }
      for (let v = 0; v < corners[step].length; v++) {
        for (let i = 0; i < p.length; i++) corner[i] = (v >> i) & 1 ? high[i] : low[i];
        writeTheta(corners[step][v].data, dynamicsAt(corner), layout);
      }
    }
  };
}

const feedthrough = ['x', 'p', 'r'];

export const inputOutput = defineBlock({
  type: 'mpc.input-output',
  summary: 'Robust tracking MPC for a scheduled input-output model. It needs no observer.',
  details:
    'After Abbas, Hanema, Tóth, Mohammadpour and Meskin, "A New Approach to Robust MPC Design for LPV Systems in Input-Output Form". It plans N changes of the input. `cost` is the worst, over the futures of `p` within its rate bounds, of the weighted errors at steps -1 to N-2, the weighted changes, and the terminal weight. The last state must lie in the largest level set of that weight, about the equilibrium at the present `p`, that the constraints allow. ' +
    `\`exact\` visits every sequence of corners, up to ${MOST.sequences}, and needs a model that is affine in each parameter. \`stagewise\` and \`joint\` take polynomials, by the full-block S-procedure with one multiplier for each step or one for all. \`frozen\` assumes that \`p\` stays. ` +
    'It departs from the paper in giving each step a range of its own, since one constant future `p` does not cover a varying one; and in estimating a steady disturbance, which the paper leaves as an offset. ' +
    'In `backup` it plays the rest of the last plan and then the terminal gain, limited to the `du` and `u` sets.',
  guarantees:
    'If the model is right and `p` keeps its bounds, the constraints hold at each step that is solved and all through its plan; for `frozen`, only while `p` stays. Later problems are sure to be feasible, and the error to vanish, only for `frozen` with constant `p` and `r`. The robust forms plan in open loop, so a fast `p` can make them infeasible even at rest, and they leave a small offset.',
  params: inputOutputParams,
  inputs: {
    y: {
      size: ({ model }) => model.outputs,
      optional: true,
      doc: 'The measurement. It is first used in the next step.',
    },
    x: {
      ...stateInput.x,
      optional: true,
      doc: 'The past outputs and then the past inputs, newest first, in place of `y`.',
    },
    p: scheduleInput,
    r: { size: 'y', optional: true, doc: 'The reference for the outputs.' },
  },
  outputs: { u: { ...commonOutputs.u, feedthrough }, cost: { ...commonOutputs.cost, feedthrough } },
  metrics: { ...failoverMetrics, ...promiseMetrics },
  modes: failoverModes,
  design: designInputOutput,

  prepare({ params: { model, horizon }, design }) {
    const problem = stateProblem(design, horizon, model.scheduling.size);
    const program = problem.lmi.compile();
    return {
      problem,
      program,
      readPlan: program.reader(problem.plan),
      forecast: createForecast(model.scheduling, model.createDynamicsAt(), design.layout, problem),
      aim: createTargeter(design, problem),
      limiters: { u: createLimiter(design.constraints.u), du: createLimiter(design.constraints.du) },
    };
  },

  create(context) {
    const { params, design, wired, inputs, outputs } = context;
    const { problem, program, readPlan, forecast, aim, limiters } = context.prepared;
    const [{ u, cost }, { states: n, inputs: m, lastInput, units }] = [outputs, design.layout];
    const watch = createWatch(context);
    const checkSchedule = createScheduleCheck(params.model, context, watch);
    const p = wired.p ? inputs.p : params.model.scheduling.corners[0];
    const past = wired.x ? inputs.x : design.past.slice();
    const [lastOutput, offset, error] = [past.subarray(0, inputs.y.length), inputs.y.slice(), inputs.y.slice()];
    const [predicted, move, plan, target] = [
      inputs.y.map(() => NaN),
      u.slice(),
      new Float64Array(m * params.horizon),
      past.slice(),
    ];
    const state = problem.state.data;
    const trail = new Trail();
    let [played, reachable, promised] = [0, true, false];
    u.set(design.past.subarray(lastInput, lastInput + m));

    const policy = failover(context, {
      solve() {
        if (!reachable) return 'infeasible';
        const status = program.solve(trail);
        if (status !== 'optimal') return status;
        const found = readPlan().data;
        for (let i = 0; i < m; i++) move[i] = found[i] * units.u[i];
        if (!limiters.du.accept(move)) return 'stalled';
        for (let i = 0; i < m; i++) u[i] = past[lastInput + i] + move[i];
        if (!limiters.u.accept(u)) return 'stalled';
        copy(plan, found);
        copy(target, problem.target.data);
        played = m;
        cost[0] = program.objective ** 2;
        for (let i = 0; i < error.length; i++) error[i] = state[i] - target[i];
        addQuadratic(cost, 0, design.Q, error);
        return status;
      },
      backup() {
        move.fill(0);
        if (played < plan.length) for (let i = 0; i < m; i++) move[i] = plan[played++];
        else
          for (let i = 0; i < m; i++)
            for (let j = 0; j < n; j++) move[i] += design.K.data[i * n + j] * (state[j] - target[j]);
        for (let i = 0; i < m; i++) move[i] *= units.u[i];
        limiters.du.clip(move);
        for (let i = 0; i < m; i++) u[i] = past[lastInput + i] + move[i];
        limiters.u.clip(u);
      },
      conflict: () =>
        reachable ? program.conflict() : ['an equilibrium at the reference, strictly inside the constraints,'],
    });

    return {
      output(k) {
        checkSchedule(k);
        if (promised && design.constraints.y && !contains(design.constraints.y, lastOutput, 1e-6))
          watch.breach(k, 'An output has left its set, although the plan kept it inside.');
        for (let j = 0; j < n; j++) state[j] = past[j] / units.x[j];
        for (let i = 0; i < offset.length; i++)
          if (!Number.isNaN(predicted[i])) offset[i] += params.adaptation * (state[i] - predicted[i]);
        copy(problem.offset.data, offset);
        forecast(p);
        reachable = aim(inputs.r);
        policy.output();
        promised = context.modes.current === 'online';

        const theta = problem.theta.data;
        for (let i = 0; i < offset.length; i++) {
          predicted[i] = offset[i];
          for (let j = 0; j < n; j++) predicted[i] += theta[i * (n + m) + j] * state[j];
          for (let j = 0; j < m; j++)
            predicted[i] += (theta[i * (n + m) + n + j] * (u[j] - past[lastInput + j])) / units.u[j];
        }
      },
      update: wired.x ? undefined : () => remember(past, lastInput, inputs.y, u),
      metrics: () => ({ ...policy.metrics(), ...watch.metrics() }),
    };
  },
});
