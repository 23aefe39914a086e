import { defineBlock } from '../../../../src/engine/block.js';
import type { Layer } from '../../../../src/engine/canvas.js';
import { identity } from '../../../../src/linalg/matrix.js';
import { solveInPlace } from '../../../../src/linalg/solve.js';
import { setProduct } from '../../../../src/linalg/vector.js';
import { fitHistory } from '../../../../src/models/history.js';
import { Trail } from '../../../../src/optim/conic.js';
import { sub, tr } from '../../../../src/optim/model/affine.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import { shapeOf } from '../../lmi/ellipsoid.js';
import { setUserGain } from '../../lmi/gain.js';
import { stayAtOrigin } from '../../lmi/scaled.js';
import { ASSUMPTIONS, CONSTRAINT_RULES, limiterOf, lmiMetrics, robustInputs } from '../../lmi/setup.js';
import { stageCost, watched } from '../../lmi/watched.js';
import { commonOutputs } from '../../shared/common.js';
import { failoverModes } from '../../shared/failover.js';
import { designOneStep, oneStepParams, type OneStepData } from './design.js';
import { costDecrease, firstMove, functionalUnknowns, knownParameters, withinLimits } from './inequalities.js';
import { createRecall } from './recall.js';

const LATER: Layer = { label: 'ellipsoid of all later states' };

/** The least γ without constraints, for X ⪰ I. Infinite if no gain satisfies the decrease; NaN if that is not known. */
function unconstrainedBound(data: OneStepData): number {
  const lmi = new Problem();
  const functional = functionalUnknowns(lmi, data);
  lmi.psd([[sub(functional.X, identity(data.units.x.length))]]);
  lmi.minimize(functional.gamma);
  costDecrease(lmi, data, functional);
  const program = lmi.compile();
  const status = program.solve();
  return status === 'optimal' ? program.objective : status === 'infeasible' ? Infinity : NaN;
}

export const oneStep = defineBlock({
  type: 'mpc.delay-one-step',
  summary: 'Robust MPC for a polytopic model with delayed states: one free move, then a gain on the present state.',
  details:
    'After Shi, Chai and Yue, "Robust One-step Model Predictive Control for Discrete Time-delay Systems". `cost` is the least bound on the worst infinite-horizon cost. `independent` needs a gain that would do for any delay; `dependent` also weighs the past changes of the state, and can use a delayed term to stabilise. ' +
    'Beyond the paper, it takes several delays and bounds on `x` and `y`, and weighs only the part of the past that the model reads, without which the minimum is not attained. The size of its problem does not grow with the delay. Delays of the input are refused. ' +
    `${CONSTRAINT_RULES} In \`backup\` it applies the last gain, limited to the input set.`,
  guarantees: `If the first problem is feasible, the history is right, ${ASSUMPTIONS}: every later problem is feasible, the constraints hold, \`cost\` falls by at least the stage cost, and the total cost is at most its first value. The state tends to zero if Q is positive definite.`,
  params: oneStepParams,
  inputs: robustInputs,
  outputs: {
    ...commonOutputs,
    gain: {
      size: ({ model }) => model.inputs * model.states,
      plot: false,
      doc: 'The gain planned for the later steps, row by row.',
    },
  },
  metrics: lmiMetrics,
  modes: failoverModes,

  design(context) {
    const design = designOneStep(context);
    const bound = unconstrainedBound(design.data);
    const free = context.params.epsilon === undefined && design.data.epsilon === 1;
    const [other] = (free && !(bound < Infinity) ? [0.75, 0.5, 0.25, 0] : [])
      .map((epsilon) => ({ epsilon, bound: unconstrainedBound({ ...design.data, epsilon }) }))
      .filter((each) => each.bound < Infinity)
      .sort((a, b) => a.bound - b.bound);
    if (!other) return { ...design, hopeless: bound === Infinity };
    context.warn(`No gain was found for epsilon 1, so it is ${other.epsilon}.`);
    return { ...design, data: { ...design.data, epsilon: other.epsilon }, hopeless: false };
  },

  // The problem is posed for the state and its past divided by their size, which is then left in the limits alone.
  prepare({ params, design }) {
    const { data } = design;
    const lmi = new Problem();
    const [functional, known, u] = [
      functionalUnknowns(lmi, data),
      knownParameters(lmi, data),
      lmi.vector(params.model.inputs),
    ];
    lmi.minimize(functional.gamma);
    firstMove(lmi, data, functional, known, u);
    costDecrease(lmi, data, functional);
    withinLimits(lmi, data, functional, known, u);
    const program = lmi.compile();
    const [readInput, readX, readKb] = [u, functional.X, tr(functional.Kb)].map((unknown) => program.reader(unknown));
    const history = fitHistory(params.history, 'x', params.model).samples;
    return { program, known, readInput, readX, readKb, history, limiter: limiterOf(design) };
  },

  create(context) {
    const { design, canvas, fail } = context;
    const { program, known, readInput, readX, readKb, history, limiter } = context.prepared;
    const [{ x }, { u, cost, gain }, { units, epsilon, delays }] = [context.inputs, context.outputs, design.data];
    const recall = createRecall(design.data, known, history);
    const [length, K] = [known.length.data, { rows: u.length, cols: x.length, data: gain }];
    const other =
      delays.length === 0
        ? ''
        : `, or try ${epsilon === 0 ? '"variant: dependent"' : 'another epsilon'} or mpc.min-max`;
    const hopeless = `The problem is infeasible from every state: the inequalities admit no gain that makes the cost decrease. Narrow the uncertainty${other}.`;
    const draw = (): void =>
      canvas.draw(LATER, [
        shapeOf(
          readX(),
          units.x.map((unit) => unit * length[0]),
        ),
      ]);

    const trail = new Trail();
    const { output, metrics } = watched(
      context,
      {
        solve() {
          if (design.hopeless) fail('infeasible', hopeless);
          recall.fill(x);
          if (length[0] === 0) return stayAtOrigin(context.outputs);
          const status = program.solve(trail);
          if (status !== 'optimal') return status;
          const move = readInput().data;
          const solution = readKb();
          for (let i = 0; i < u.length; i++) u[i] = move[i] * length[0] * units.u[i];
          if (solveInPlace(readX(), solution) === 0 || !limiter.accept(u)) return 'stalled';
          setUserGain(K, solution, units);
          cost[0] = program.objective * length[0] * length[0];
          if (canvas.active) draw();
          return status;
        },
        backup() {
          setProduct(u, K, x);
          limiter.clip(u);
        },
        conflict: () => program.conflict(),
      },
      { feasible: true, fall: stageCost(context) },
    );
    return { output, metrics, update: () => recall.push(x) };
  },
});
