import { defineBlock } from '../../../src/engine/block.js';
import { addProduct, addScaled, copy, setProduct } from '../../../src/linalg/vector.js';
import { loadBackend } from '../../../src/optim/backends/load.js';
import { Trail } from '../../../src/optim/conic.js';
import { commonOutputs, unscheduledInputs } from '../shared/common.js';
import { failover, failoverMetrics, failoverModes } from '../shared/failover.js';
import { createLimiter } from '../shared/limiter.js';
import { designLinear, linearParams } from './design.js';
import { stateProblem } from './problem.js';

/** A soft constraint that gives way by less than this share of its bound has not given way. */
const NO_VIOLATION = 1e-6;

function givesWay(slacks: Float64Array): boolean {
  for (let i = 0; i < slacks.length; i++) if (slacks[i] > NO_VIOLATION) return true;
  return false;
}

export const linear = defineBlock({
  type: 'mpc.linear',
  summary: 'Nominal MPC: a quadratic programme over a finite horizon at each step.',
  details:
    "It minimises the sum of `x'Qx + u'Ru` over steps 0 to N-1, plus the terminal weight on `x_N`; `cost` is that minimum, with the prices of moves and soft constraints. Bounds apply to `u_0..u_{N-1}` and `x_1..x_N`. " +
    'With a wire into `r`, states and inputs are measured from a target. A reference with one entry for each output gives the equilibrium with that output. One with an entry for each state is the target state itself, with the input that best moves it along. ' +
    'With a wire into `offset`, the predictions carry that steady disturbance, and the target moves to the equilibrium that cancels it in the outputs. ' +
    'In `backup` it plays the rest of the last plan and then the LQR gain, always limited to the `du` and `u` sets. ' +
    'If the inputs cannot keep an unstable plant from growing a millionfold within the horizon, the solver may stall or call the problem infeasible.',
  guarantees:
    'None under uncertainty or disturbances: it plans with the nominal model. For that model, the constraints hold at each step that is solved. With `terminalSet: 0` or `invariant` and no blocking, a feasible first problem also keeps all later ones feasible; with the default terminal weight and no `moveWeight`, the loop is then stable. A steady disturbance leaves an offset, unless `observer.disturbance` feeds `x` and `offset`.',
  params: linearParams,
  inputs: {
    ...unscheduledInputs,
    r: { optional: true, doc: 'The reference, for the outputs or for the states.' },
    offset: {
      size: ({ model }) => model.states + model.outputs,
      optional: true,
      doc: 'What a steady disturbance adds to the next state, and then to the output.',
    },
  },
  outputs: commonOutputs,
  metrics: { ...failoverMetrics, softened: 'How many plans let a soft constraint give way.' },
  modes: failoverModes,
  design: designLinear,

  async prepare({ params, design }) {
    const { qp, plan, slacks, ...parameters } = stateProblem(params, design);
    const program = qp.compile(await loadBackend(params.solver));
    const limiters = { u: createLimiter(design.constraints.u), du: createLimiter(design.constraints.du) };
    return { program, ...parameters, readPlan: program.reader(plan), readSlacks: program.reader(slacks), limiters };
  },

  create(context) {
    const { design, inputs, outputs, params, warn } = context;
    const { program, state, lastInput, reference, offset, readPlan, readSlacks, limiters } = context.prepared;
    const [{ x, r }, { u, cost }, { target, shift }] = [inputs, outputs, design];
    const [last, error, plan] = [design.inputBefore.slice(), x.slice(), new Float64Array(u.length * params.horizon)];
    const moved = new Float64Array(x.length + u.length);
    const trail = new Trail();
    let [played, softened] = [0, 0];
    u.set(last);

    function regulate(): void {
      warn('The last feasible plan ran out, so the LQR gain acts, limited to the input sets.');
      if (shift) setProduct(moved, shift, inputs.offset);
      if (target) setProduct(error, target.state, r);
      for (let i = 0; i < x.length; i++) error[i] = x[i] - (target ? error[i] : 0) - moved[i];
      setProduct(u, design.K, error);
      for (let i = 0; i < u.length; i++) u[i] += moved[x.length + i];
      if (target) addProduct(u, target.input, r);
      if (target) addProduct(u, target.ahead, r);
    }

    const { output, metrics } = failover(context, {
      solve() {
        copy(state.data, x);
        copy(lastInput.data, last);
        if (target) copy(reference.data, r);
        copy(offset.data, inputs.offset);
        const status = program.solve(trail);
        if (status !== 'optimal') return status;
        const found = readPlan().data;
        for (let i = 0; i < u.length; i++) u[i] = found[i];
        if (!limiters.u.accept(u)) return 'stalled';
        copy(plan, found);
        played = u.length;
        cost[0] = program.objective;
        if (givesWay(readSlacks().data)) softened++;
        return status;
      },
      backup() {
        if (played < plan.length) for (let i = 0; i < u.length; i++) u[i] = plan[played++];
        else regulate();
        if (design.constraints.du) {
          addScaled(u, -1, last);
          limiters.du.clip(u);
          addScaled(u, 1, last);
        }
        limiters.u.clip(u);
      },
      conflict: () => program.conflict(),
    });
    return { output, update: () => copy(last, u), metrics: () => ({ ...metrics(), softened }) };
  },
});
