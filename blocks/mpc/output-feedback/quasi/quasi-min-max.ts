import { createMachine } from 'xstate';
import { defineBlock } from '../../../../src/engine/block.js';
import { cell, copy, setProduct } from '../../../../src/linalg/vector.js';
import { admits } from '../../../../src/models/model.js';
import { Trail } from '../../../../src/optim/conic.js';
import { gaugeOf, setLevel, shapeOf, TERMINAL_LAYER } from '../../lmi/ellipsoid.js';
import { normalise, stayAtOrigin } from '../../lmi/scaled.js';
import { ASSUMPTIONS, CONSTRAINT_RULES, limiterOf, lmiMetrics } from '../../lmi/setup.js';
import { LEEWAY, stageCost, watched } from '../../lmi/watched.js';
import { commonOutputs, stateInput } from '../../shared/common.js';
import { createWatch } from '../../shared/promise.js';
import { scheduleInput } from '../../shared/schedule.js';
import { designQuasi, quasiParams } from './design.js';
import { stateProblem } from './problem.js';

const modes = createMachine({
  id: 'mpc',
  initial: 'online',
  states: {
    online: { on: { failed: 'backup', arrived: 'terminal' } },
    backup: { on: { solved: 'online', arrived: 'terminal' } },
    terminal: { on: { left: 'online' } },
  },
});

const NEXT_LAYER = { label: 'ellipsoid of the next state' };
const LEFT = 'The estimate has left the terminal set. The plant is disturbed, or the set is not invariant.';

export const quasiMinMax = defineBlock({
  type: 'mpc.quasi-min-max',
  summary: 'Min-max MPC with a free first input for a measured scheduling signal, on the state or on an estimate.',
  details:
    'After Kim and Lee, "Quasi-min-max Output-feedback Model Predictive Control for LPV Systems with Input Saturation". `cost` is γ: the cost of this step, plus a bound on the worst cost from the next state, which is `A x + B u + correction` with the matrices at `p`. ' +
    'If `correction` comes from a scheduled `observer.robust` with no noise or disturbance, a terminal ellipsoid and gain are designed that outweigh all its corrections from step N on, and mode `terminal` applies that gain once the estimate is inside. ' +
    "It departs from the paper in correcting the inequality for that gain, and in designing the ellipsoid with it: no round one is invariant in the paper's example. " +
    `${CONSTRAINT_RULES} They bound the estimate, not the true state. In \`backup\` it applies the last gain, limited to the input set.`,
  guarantees:
    `The input stays in its set. If the first problem is feasible, ${ASSUMPTIONS}: every later problem is feasible, the constraints hold, and \`cost\` falls by at least the stage cost. ` +
    "On an estimate none of that holds, against the paper's claim: the plan leaves out later corrections, so it can become infeasible, and the terminal set may never be reached. Once in `terminal`, under the observer's assumptions, the estimate stays there and the state tends to zero.",
  params: quasiParams,
  inputs: {
    ...stateInput,
    p: scheduleInput,
    correction: {
      size: stateInput.x.size,
      optional: true,
      doc: "The observer's `L (y - C x)`, which it will add to its next estimate.",
    },
  },
  outputs: { ...commonOutputs, cost: { size: 1, doc: 'The optimal value. In the other modes it holds the last one.' } },
  metrics: lmiMetrics,
  modes,
  design: designQuasi,

  prepare: ({ params: { model }, design, wired }) => ({
    ...stateProblem(design.data),
    dynamicsAt: wired.p ? model.createDynamicsAt() : () => model.nominal,
    limiter: limiterOf(design),
    gauge: design.terminal && gaugeOf(design.terminal.P),
  }),

  create(context) {
    const { params, design, wired, inputs, outputs, modes, canvas } = context;
    const { program, solve, direction, length, A, B, readInput, readEllipsoid, readGains, dynamicsAt, limiter, gauge } =
      context.prepared;
    const trail = new Trail();
    const [{ x, p, correction }, { u, cost }, { terminal, corrected }] = [inputs, outputs, design];
    const { units } = design.data;
    const [both, doubled] = [new Float64Array(2 * x.length), { ...units, x: Float64Array.of(...units.x, ...units.x) }];
    const [K, level, watch] = [
      { ...design.firstGain, data: design.firstGain.data.slice() },
      cell(),
      createWatch(context),
    ];
    let steps = 0;
    if (terminal && canvas.active) canvas.draw(TERMINAL_LAYER, [shapeOf(terminal.P)]);
    const draw = (): void =>
      canvas.draw(NEXT_LAYER, [
        shapeOf(
          readEllipsoid(),
          units.x.map((unit) => unit * length.data[0]),
        ),
      ]);

    const online = watched(
      context,
      {
        solve() {
          for (let i = 0; i < x.length; i++) {
            both[i] = x[i];
            both[x.length + i] = corrected ? correction[i] : 0;
          }
          normalise(direction.data, length.data, both, doubled);
          if (length.data[0] === 0) return stayAtOrigin(context.outputs);
          const dynamics = dynamicsAt(p);
          copy(A.data, dynamics.A.data);
          copy(B.data, dynamics.B.data);
          const status = solve(trail);
          if (status !== 'optimal') return status;
          const first = readInput().data;
          for (let i = 0; i < u.length; i++) u[i] = first[i] * length.data[0];
          if (!limiter.accept(u)) return 'stalled';
          copy(K.data, (readGains()?.[0] ?? K).data);
          cost[0] = program.objective * length.data[0] * length.data[0];
          if (canvas.active) draw();
          return status;
        },
        backup() {
          setProduct(u, K, x);
          limiter.clip(u);
        },
        conflict: () => program.conflict(),
      },
      wired.correction ? {} : { feasible: true, fall: stageCost(context) },
    );

    return {
      output(k) {
        const inside = modes.current === 'terminal';
        if (gauge) setLevel(level, 0, gauge, x);
        if (!terminal || steps++ < terminal.after || level[0] > (inside ? 1 + LEEWAY : 1)) {
          if (inside) watch.breach(k, LEFT);
          if (inside) modes.send('left', 'the estimate has left the terminal set');
          return online.output(k);
        }
        if (!inside) modes.send('arrived', 'the estimate is in the terminal set');
        if (!inside && canvas.active) canvas.draw(NEXT_LAYER, []);
        if (wired.p && !admits(params.model.scheduling, p))
          watch.assumptionBroken(k, 'p is outside the uncertainty of the model.');
        setProduct(u, terminal.K, x);
        limiter.clip(u);
      },
      metrics() {
        const [early, late] = [online.metrics(), watch.metrics()];
        return {
          ...early,
          breaches: early.breaches + late.breaches,
          brokenAssumptions: early.brokenAssumptions + late.brokenAssumptions,
        };
      },
    };
  },
});
