import { defineBlock } from '../../../../src/engine/block.js';
import type { Layer } from '../../../../src/engine/canvas.js';
import { addProduct, addScaled, cell, copy } from '../../../../src/linalg/vector.js';
import { DelayLine } from '../../../../src/models/delay-line.js';
import { loadBackend } from '../../../../src/optim/backends/load.js';
import { Trail } from '../../../../src/optim/conic.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { contains } from '../../../../src/sets/polytope.js';
import { commonOutputs, unscheduledInputs } from '../../shared/common.js';
import { failover, failoverMetrics, failoverModes } from '../../shared/failover.js';
import { createLimiter } from '../../shared/limiter.js';
import { createWatch, promiseMetrics } from '../../shared/promise.js';
import { shadow } from '../augmented.js';
import { designSls, pastsOf, SIZE_LIMIT, slsParams, type SlsDesign } from './design.js';
import type { Known } from './plan.js';
import { KeptPolicy } from './policy.js';
import { rescueProblem, slsProblem } from './problem.js';
import { SET_LIMIT } from './terminal.js';

const TUBE: Layer = { label: 'predicted tube' };
const TERMINAL: Layer = { label: 'terminal set' };

const UNEXPLAINED = 'The state is outside what the model and the disturbance allow, so the guarantee does not hold.';
const OUTSIDE = 'The state is outside its constraints, which the last policy was to keep.';
const RAN_OUT =
  'The last feasible policy ran out, so a nominal plan acts that may break the bounds on the state and the output. Nothing is guaranteed until a problem is solved again.';

/** Finding the least set of constraints at fault takes many solves. Past this size, all are named. */
const SEARCHED = 400;
const suspects = ({ bounds, terminalBounds }: SlsDesign): string[] => [
  ...new Set([...bounds, ...terminalBounds].map(({ name }) => name.split(' ')[0])),
];

export const sls = defineBlock({
  type: 'mpc.sls',
  summary:
    'Robust MPC over feedback policies, by system level synthesis, for a polytopic model with delays and disturbances.',
  details:
    'After Chen, Li, Preciado and Matni, "Robust Model Predictive Control of Time-Delay Systems through System Level Synthesis". A filtered disturbance within ±1 covers the uncertainty, and one quadratic programme chooses the filter and the responses to it. Its number of unknowns does not grow with the delays. ' +
    '`cost` is the cost of the nominal plan, from step 0 to step T. Bounds apply to `u_0..u_{T-1}` and `x_1..x_T`. ' +
    'It departs from the paper in that the filter does not act on the present state, which would let it cancel the nominal plan and with that the cost. ' +
    `In \`backup\` it follows the last feasible policy to the end of its horizon, and then the gain K if the terminal set is invariant. Otherwise it warns, and goes on with a nominal plan whose bounds on \`x\` and \`y\` are soft. ${SIZE_LIMIT} ${SET_LIMIT}`,
  guarantees:
    'If the state is measured exactly, the histories are right, the disturbance stays in its set and the plant in the polytope, however fast it moves there: the constraints hold for T steps after each solved problem. A later problem may be infeasible, and stability is not promised. With `terminalSet: invariant` the constraints hold for ever once one problem is solved, since K can take over from the policy.',
  params: slsParams,
  inputs: unscheduledInputs,
  outputs: commonOutputs,
  metrics: {
    ...failoverMetrics,
    ...promiseMetrics,
    uncovered: 'How many steps came after the last policy had run out, with no guarantee.',
  },
  modes: failoverModes,
  design: designSls,

  async prepare({ params, design }) {
    const { qp, known, states, inputs } = slsProblem(design, params.variant === 'sub-diagonal');
    const program = qp.compile(await loadBackend(params.solver));
    const limiters = { u: createLimiter(design.constraints.u), du: createLimiter(design.constraints.du) };
    const [readStates, readInputs] = [program.reader(states), program.reader(inputs)];
    const last = rescueProblem(design);
    const rescue = { known: last.known, program: last.qp.compile() };
    const readRescue = rescue.program.reader(last.inputs);
    return { program, known, readStates, readInputs, rescue, readRescue, limiters, pasts: pastsOf(params) };
  },

  create(context) {
    const { design, canvas, warn } = context;
    const { program, known, readStates, readInputs, rescue, readRescue, limiters, pasts } = context.prepared;
    const [{ x }, { u, cost }, { units, constraints, horizon, law, invariant }] = [
      context.inputs,
      context.outputs,
      design,
    ];
    const lines = { x: new DelayLine(x.length, pasts.x.samples), u: new DelayLine(u.length, pasts.u.samples) };
    const [policy, watch, scale] = [new KeptPolicy(design), createWatch(context), cell()];
    const [scratch, last] = [{ x: x.slice(), u: u.slice() }, u.slice()];
    let [tick, uncovered] = [0, 0];
    if (pasts.u.samples.length > 0) lines.u.read(u, 1);
    if (invariant && canvas.active) {
      const set = Polyhedron.of(invariant);
      if (set.isBounded)
        canvas.draw(TERMINAL, [shadow((direction) => set.farthest(direction), x.length, set.dimension)]);
    }

    /** A sample in natural units. */
    function recall(out: Float64Array, of: 'x' | 'u', lag: number): void {
      if (lag === 0) copy(out, x);
      else (of === 'x' ? lines.x : lines.u).read(out, lag);
      const sizes = of === 'x' ? units.x : units.u;
      for (let i = 0; i < out.length; i++) out[i] /= sizes[i];
    }

    function fill(parameters: readonly Known[]): void {
      scale[0] = 0;
      for (let j = 0; j < parameters.length; j++) {
        const { data, of, lag } = parameters[j];
        recall(data, of, lag);
        for (let i = 0; i < data.length; i++) scale[0] = Math.max(scale[0], Math.abs(data[i]));
      }
    }

    /** After the last policy: the gain, where that keeps the terminal set or the nominal plan fails too. */
    function goOn(): void {
      if (!invariant) {
        warn(RAN_OUT);
        uncovered++;
        fill(rescue.known);
      }
      u.fill(0);
      if (!invariant && rescue.program.solve() === 'optimal') copy(u, readRescue().data);
      else {
        for (let j = 0; j < law.length; j++) {
          const sample = law[j].of === 'x' ? scratch.x : scratch.u;
          recall(sample, law[j].of, law[j].lag);
          addProduct(u, law[j].matrix, sample);
        }
      }
      for (let i = 0; i < u.length; i++) u[i] *= units.u[i];
    }

    const trail = new Trail();
    const rules = failover(context, {
      solve() {
        const promised = policy.age < horizon || (invariant && policy.solved);
        if (promised && constraints.x && !contains(constraints.x, x, 1e-6)) watch.breach(tick, OUTSIDE);
        recall(scratch.x, 'x', 0);
        if (!policy.observe(scratch.x)) watch.assumptionBroken(tick, UNEXPLAINED);
        fill(known);
        const status = program.solve(trail);
        if (status !== 'optimal') return status;
        const inputs = readInputs().data;
        for (let i = 0; i < u.length; i++) u[i] = inputs[i] * units.u[i];
        if (!limiters.u.accept(u)) return 'stalled';
        policy.keep(readStates().data, inputs, scale);
        cost[0] = program.objective;
        if (canvas.active) canvas.draw(TUBE, policy.tube());
        return status;
      },
      backup() {
        if (policy.age < horizon) policy.act(u);
        else goOn();
        if (constraints.du) {
          lines.u.read(last, 1);
          addScaled(u, -1, last);
          limiters.du.clip(u);
          addScaled(u, 1, last);
        }
        limiters.u.clip(u);
      },
      conflict: () => (horizon ** 2 * design.uncertain.length > SEARCHED ? suspects(design) : program.conflict()),
    });
    return {
      output: (k) => ((tick = k), rules.output()),
      update: () => (lines.x.push(x), lines.u.push(u)),
      metrics: () => ({ ...rules.metrics(), ...watch.metrics(), uncovered }),
    };
  },
});
