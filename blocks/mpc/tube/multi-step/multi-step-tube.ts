import { defineBlock } from '../../../../src/engine/block.js';
import { blockMatrix, identity, row, scale } from '../../../../src/linalg/matrix.js';
import { copy } from '../../../../src/linalg/vector.js';
import { loadBackend } from '../../../../src/optim/backends/load.js';
import { Trail } from '../../../../src/optim/conic.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import { commonOutputs, stateInput, unscheduledInputs } from '../../shared/common.js';
import { failover, failoverModes } from '../../shared/failover.js';
import { createLimiter } from '../../shared/limiter.js';
import { createWatch } from '../../shared/promise.js';
import { audited, fromWithin, outline } from '../shared/guarded.js';
import { brokenLimit, ROUNDING } from '../shared/limits.js';
import { SectionPlan, sectionProblem } from '../shared/sections.js';
import { CONSTRAINT_RULES, tubeMetrics } from '../shared/setup.js';
import { asRecord, designMultiStep, MOST_STATES, multiStepParams, type MultiStepParams } from './design.js';
import { noiseReach } from './predictor.js';
import { multiStepTube, regulate, successorsOf } from './problem.js';

const sizeOfData = ({ data }: MultiStepParams, key: 'x' | 'u'): number | undefined => data && asRecord(data[key]).cols;

export const multiStep = defineBlock({
  type: 'mpc.multi-step-tube',
  summary: 'Tube MPC on a predictor of p steps at once, from a model or from recorded data. It solves every p steps.',
  details:
    'After Saccani, Ferrari-Trecate, Zeilinger and Köhler, "Homothetic tube model predictive control with multi-step predictors". ' +
    'Each entry of the predictor lies in an interval of its own. The intervals come from `data` by set membership, or enclose the vertices of `model`, plus `radius`. ' +
    'The sections `z + α {|T x| <= 1}` are a period apart, the constraints hold at every step between, and the p inputs `K x + V` are played without feedback. `cost` is the nominal cost. ' +
    "It departs from the paper in three ways: an exact smaller problem replaces the dual variables; the terminal set also lies within the state constraints; and the gain's inequality takes one multiplier for each column of intervals, which allows a full P. " +
    `${CONSTRAINT_RULES} It takes up to ${MOST_STATES} states. \`solves\` and \`backups\` count periods. In \`backup\` it plays the rest of the last plan, and then K.`,
  guarantees:
    'If the first problem is feasible, the state is measured exactly, w stays in `disturbance`, and the predictor of the plant lies in the intervals: every later problem is feasible, and the constraints hold at every step. ' +
    'The intervals of a model hold however fast the plant moves in its polytope. Those from data hold for a fixed plant if `disturbance` is given; without it they are estimates.',
  params: multiStepParams,
  inputs: {
    x: { ...stateInput.x, size: (params) => params.model?.states ?? sizeOfData(params, 'x') },
    p: { ...unscheduledInputs.p, size: ({ model }) => model?.scheduling.size },
  },
  outputs: {
    ...commonOutputs,
    u: { ...commonOutputs.u, size: (params) => params.model?.inputs ?? sizeOfData(params, 'u') },
  },
  metrics: tubeMetrics,
  modes: failoverModes,
  design: designMultiStep,

  async prepare({ params, design }) {
    const { T, K, eta, predictor } = design;
    const tube = multiStepTube(design, params.horizon ?? Math.max(5, Math.ceil(20 / predictor.period)));
    regulate(tube, design);
    const within = (size: number): Polytope => ({
      A: blockMatrix([[scale(T, 1 / size)], [scale(T, -1 / size)]]),
      b: new Float64Array(2 * T.rows).fill(1),
    });
    const reach = noiseReach(predictor, design.disturbance);
    const [below, above] = [-1, 1].map((sign) =>
      predictor.slack.map((_, at) =>
        reach(scale(row(identity(T.rows), at % T.rows), sign), Math.floor(at / T.rows) + 1),
      ),
    );
    return {
      problem: sectionProblem(tube.qp.compile(await loadBackend(params.solver)), tube.state, tube.stages),
      sections: { K, S: within(1), terminal: within(eta) },
      successors: successorsOf(design),
      noise: { below, above },
      limiter: createLimiter(design.constraints.u),
    };
  },

  create(context) {
    const { design, canvas } = context;
    const { problem, sections, noise, limiter, successors } = context.prepared;
    const { period, centre, radius } = design.predictor;
    const [{ x }, { u, cost }] = [context.inputs, context.outputs];
    const plan = new SectionPlan(sections, problem);
    /** The state at the start of this period, and its inputs. */
    const phi = new Float64Array(centre.cols);
    const U = phi.subarray(x.length);
    const inputs = Array.from({ length: period }, (_, j) => U.subarray(j * u.length, (j + 1) * u.length));
    const trail = new Trail();
    let played = period;
    if (canvas.active) canvas.draw({ label: 'terminal set' }, [outline(Polyhedron.of(sections.terminal))]);

    const online = failover(
      context,
      fromWithin(design.limits, x, {
        solve() {
          copy(problem.state.data, x);
          const status = problem.program.solve(trail);
          if (status !== 'optimal') return status;
          plan.propose(U, x);
          if (!inputs.every(limiter.accept)) return 'stalled';
          plan.adopt();
          cost[0] = problem.program.objective;
          return status;
        },
        backup() {
          plan.play(U, x);
          inputs.forEach(limiter.clip);
        },
        conflict: () => problem.program.conflict(),
      }),
    );

    function explained(): boolean {
      for (let i = 0, at = (played - 1) * x.length; i < x.length; i++, at++) {
        let [miss, play] = [x[i], ROUNDING * Math.abs(x[i]) + 1e-300];
        for (let c = 0; c < phi.length; c++) {
          const term = centre.data[at * phi.length + c] * phi[c];
          miss -= term;
          play += radius.data[at * phi.length + c] * Math.abs(phi[c]) + ROUNDING * Math.abs(term);
        }
        if (miss > noise.above[at] + play || -miss > noise.below[at] + play) return false;
      }
      return true;
    }

    const watch = createWatch(context);
    const arrived = (): boolean => (played === period ? plan.holds(x) : !brokenLimit(design.limits, x));
    const output = audited(
      context,
      watch,
      { explained, arrived, tube: () => plan.ahead(phi.subarray(0, x.length), successors) },
      () => {
        if (played === period) {
          copy(phi, x);
          online.output();
          played = 0;
        }
        copy(u, inputs[played++]);
      },
    );
    return { output, metrics: () => ({ ...online.metrics(), ...watch.metrics() }) };
  },
});
