import { defineBlock } from '../../../../src/engine/block.js';
import type { Random } from '../../../../src/base/random.js';
import { multiplyInto, zeros } from '../../../../src/linalg/matrix.js';
import { addProduct, copy, setProduct } from '../../../../src/linalg/vector.js';
import { OVERFLOW, setCongruence } from '../../../../src/synthesis/estimation/covariance.js';
import { drawScheduleNear as drawNear } from '../../../../src/models/draw-schedule.js';
import { commonOutputs, stateInput } from '../../shared/common.js';
import { failover, failoverMetrics, failoverModes } from '../../shared/failover.js';
import { createLimiter } from '../../shared/limiter.js';
import { createWatch, promiseMetrics } from '../../shared/promise.js';
import { createScheduleCheck, scheduleInput } from '../../shared/schedule.js';
import { constrainedPlanner } from './constrained.js';
import { designRisk, MOST, riskParams } from './design.js';
import { Future, Predictor } from './future.js';
import { conventionalPlanner, extremeMoves, unconstrainedPlanner, type Move } from './planners.js';
import { blended } from './scheduled-matrix.js';

export const riskAdjusted = defineBlock({
  type: 'mpc.risk-adjusted',
  summary:
    'Output feedback for a scheduled plant under noise: the gain with the least worst expected cost over a horizon.',
  details:
    'After Sznaier, Lagoa and Ozay, "Risk Adjusted Output Feedback Receding Horizon Control of Constrained Linear Parameter Varying Systems". It applies `u = K x`, where `x` comes from its own Kalman predictor on `y`, or else from a wire. ' +
    "`scenario` takes the futures in which `p` stays, or heads for a corner at its greatest rate; `cost` is the worst of their expected means of `x'Qx + u'Ru`, with the terminal weight. A set `constraints.u` makes this the constrained form, a semidefinite programme that bounds the present input and the mean of later ones. " +
    '`stochastic` draws random walks of `p` and minimises `(log E exp(ζ J) - log(1 - ζ ε)) / ζ`. `conventional` has gains that depend on `p` alone, and its `cost` bounds the expected cost of this step. ' +
    "It departs from the paper in four ways: the estimate is driven by the covariance of its corrections, not by that of `w`; there is a terminal weight, without which the paper's own example can be unstable; the worst total is bounded, not each stage; and the sampled problem is solved by Newton's method, since the printed iteration hardly moves. " +
    `In \`backup\` it applies the last gain, limited to the input set. The limits are ${MOST.vertices} vertices, ${MOST.gainEntries} entries in the gain, and ${MOST.unknowns} unknowns in the constrained form.`,
  guarantees:
    'The input stays in its set. The bound on the cost covers only the futures that were planned for, and stability is not proved: the constrained form is always feasible, even for a plant that its input cannot hold. `conventional` with the designed gains is stable however fast `p` moves in the polytope.',
  params: riskParams,
  inputs: {
    y: { size: ({ model }) => model.outputs, optional: true, doc: 'The measurement.' },
    x: { ...stateInput.x, optional: true, doc: 'A state or an estimate, in place of `y`.' },
    p: scheduleInput,
  },
  outputs: {
    u: { ...commonOutputs.u, feedthrough: ['x', 'p'] },
    cost: { ...commonOutputs.cost, feedthrough: ['x', 'p'] },
    estimate: { size: ({ model }) => model.states, feedthrough: ['x', 'p'], doc: 'The state on which the gain acts.' },
  },
  metrics: { ...failoverMetrics, brokenAssumptions: promiseMetrics.brokenAssumptions },
  modes: failoverModes,
  design: designRisk,

  prepare({ params, design, wired }) {
    const { model, horizon, variant } = params;
    const { scheduling, states: n, inputs: m } = model;
    const dynamicsAt = wired.p ? model.createDynamicsAt() : () => model.nominal;
    const shared = { dynamicsAt, limiter: createLimiter(design.constraints.u) };
    if (variant === 'conventional') {
      const gainAt = params.K?.fit(scheduling, m, n) ?? blended(scheduling, design.controllers?.K ?? []);
      const informationAt =
        params.information?.fit(scheduling, n, n, 'definite') ?? blended(scheduling, design.information ?? []);
      const planner = conventionalPlanner(design, gainAt, informationAt);
      return { ...shared, plannerFor: () => planner };
    }
    const terminalAt =
      params.terminalWeight?.fit(scheduling, n, n, 'semidefinite') ?? blended(scheduling, design.controllers?.P ?? []);
    const future = new Future(model, horizon, design, dynamicsAt, terminalAt);
    if (variant === 'scenario') {
      const planner = (design.constraints.u ? constrainedPlanner : unconstrainedPlanner)(
        params,
        design,
        future,
        extremeMoves(scheduling),
      );
      return { ...shared, plannerFor: () => planner };
    }
    const draws = new Float64Array(scheduling.size);
    const walks = (random: Random): Move[] =>
      new Array<Move>(params.samples).fill((p) => drawNear(p, scheduling, scheduling.rate, random, draws));
    return { ...shared, plannerFor: (random: Random) => unconstrainedPlanner(params, design, future, walks(random)) };
  },

  create(context) {
    const { design, wired, inputs, outputs } = context;
    const [{ model }, { dynamicsAt, limiter, plannerFor }] = [context.params, context.prepared];
    const [{ u, cost, estimate }, { states: n, inputs: m }] = [outputs, model];
    const [plan, predictor, watch] = [plannerFor(context.random), new Predictor(model, design), createWatch(context)];
    const checkSchedule = createScheduleCheck(model, context, watch);
    const p = wired.p ? inputs.p : model.scheduling.corners[0];
    const X = { ...design.X0, data: design.X0.data.slice() };
    const belief = { p, estimate, X, error: predictor.covariance.P };
    const [K, trial, value, G, closed] = [zeros(m, n), zeros(m, n), cost.slice(), zeros(n, n), zeros(n, n)];
    const [next, innovation, work] = [design.x0.slice(), inputs.y.slice(), new Float64Array(n * n)];
    estimate.set(next);

    const { output, metrics } = failover(context, {
      solve() {
        copy(estimate, wired.x ? inputs.x : next);
        const status = plan(belief, trial, value);
        if (status !== 'optimal') return status;
        setProduct(u, trial, estimate);
        if (!limiter.accept(u)) return 'stalled';
        copy(K.data, trial.data);
        cost[0] = value[0];
        return status;
      },
      backup() {
        setProduct(u, K, estimate);
        limiter.clip(u);
      },
      conflict: () => [],
    });

    function update(k: number): void {
      checkSchedule(k);
      const dynamics = dynamicsAt(p);
      const { A, B, C, D } = dynamics;
      if (!predictor.step(dynamics, G)) context.fail('diverged', OVERFLOW);
      multiplyInto(closed, B, K);
      for (let at = 0; at < n * n; at++) closed.data[at] += A.data[at];
      setCongruence(X, G, closed, X, work);

      setProduct(innovation, C, estimate);
      addProduct(innovation, D, u);
      for (let i = 0; i < innovation.length; i++) innovation[i] = inputs.y[i] - innovation[i];
      copy(work, estimate);
      addProduct(work, predictor.covariance.gain, innovation);
      setProduct(next, A, work);
      addProduct(next, B, u);
    }
    return { output, update, metrics: () => ({ ...metrics(), brokenAssumptions: watch.metrics().brokenAssumptions }) };
  },
});
