import { defineBlock } from '../../../../src/engine/block.js';
import { multiply } from '../../../../src/linalg/matrix.js';
import { addProduct, copy, setProduct } from '../../../../src/linalg/vector.js';
import { loadBackend } from '../../../../src/optim/backends/load.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { commonOutputs, stateInput } from '../../shared/common.js';
import { failoverModes } from '../../shared/failover.js';
import { createLimiter } from '../../shared/limiter.js';
import { setWeights } from '../../shared/mixing.js';
import { createWatch } from '../../shared/promise.js';
import { createScheduleCheck } from '../../shared/schedule.js';
import { createExplains } from '../shared/audit.js';
import { cacheBySize } from '../shared/cache.js';
import { additive } from '../shared/disturbance.js';
import { guarded, outline } from '../shared/guarded.js';
import { reachAlong, ROUNDING } from '../shared/limits.js';
import { linearSuccessors, narrowed } from '../shared/narrow.js';
import { ASSUMPTIONS, CONSTRAINT_RULES, tubeMetrics } from '../shared/setup.js';
import { LARGEST_FULL } from './cost.js';
import { designLpv, lpvParams } from './design.js';
import { lpvProblem, type LpvProblem } from './problem.js';
import { forgets, reachable } from './schedule.js';

export const lpvTube = defineBlock({
  type: 'mpc.lpv-tube',
  summary: 'Tube MPC for a plant whose p is measured, with inputs that are planned as functions of the future p.',
  details:
    'After Fleming, Hawari and Cannon, "Robust tube MPC using gain-scheduled policies for a class of LPV systems". ' +
    "The law is `u = K(p) x + c(p)`. Sections have the facets of the maximal admissible set. `cost` is a quadratic bound on the worst cost, in the state and the offsets' coefficients. " +
    `Its weight has the least trace; if it would have more than ${LARGEST_FULL} rows, it is block-diagonal and looser. ` +
    "It departs from the paper in four ways: the cost's inequality keeps the terms between K x and c, without which it is no bound; the multipliers are found at each vertex and blended; the terminal rows hold for every p; and a `disturbance` is allowed. " +
    `\`scheduled\` needs a B that does not vary. ${CONSTRAINT_RULES} In \`backup\` it plays the rest of the last policy, and then K.`,
  guarantees: `${ASSUMPTIONS}, with p measured and within its rate bounds (\`robust\` needs neither): every later problem is feasible and the constraints hold. Without a disturbance, the total cost is also at most the first \`cost\`, and the state tends to zero if Q is positive definite.`,
  params: lpvParams,
  inputs: {
    ...stateInput,
    p: {
      size: ({ model }) => model.scheduling.size,
      optional: ({ model, variant }) => variant === 'robust' || model.vertices.length === 1,
      doc: 'The weights of the vertices, or the values of the parameters.',
    },
  },
  outputs: commonOutputs,
  metrics: tubeMetrics,
  modes: failoverModes,
  design: designLpv,

  async prepare({ params, design, wired }) {
    const { model, horizon, variant } = params;
    const measured = wired.p && variant !== 'robust';
    const backend = await loadBackend(params.solver);
    const problemFor = cacheBySize((counts) => lpvProblem(params, design, counts, backend));
    const open = Array.from({ length: horizon }, (_, k) => !measured || forgets(model.scheduling, design.rate, k));
    return {
      measured,
      open,
      problemFor,
      fixed: open.slice(1).every(Boolean) ? problemFor(open.map((anywhere) => (anywhere ? 0 : 1))) : undefined,
      successors: linearSuccessors(
        design.terminal.A,
        design.vertices.map(({ loop, B, S }) => ({ loop, drive: multiply(B, S) })),
        reachAlong(design.terminal.A, additive(model, design.disturbance)),
      ),
      dynamicsAt: model.createDynamicsAt(),
      limiter: createLimiter(design.constraints.u),
      explains: createExplains(model, design.disturbance, measured ? 1 : undefined),
    };
  },

  create(context) {
    const { design, canvas } = context;
    const { model, horizon } = context.params;
    const { measured, open, problemFor, fixed, dynamicsAt, limiter, explains } = context.prepared;
    const [{ x, p }, { u, cost }, V] = [context.inputs, context.outputs, design.terminal.A];
    const [d, reached, part] = [design.vertices[0].S.cols, V.rows, u.length].map((size) => new Float64Array(size));
    const stride = d.length + V.rows;
    const [plan, lastP, weights] = [
      new Float64Array(horizon * stride),
      p.slice(),
      new Float64Array(model.vertices.length),
    ];
    const lastPlant = [model.nominal];
    const watch = createWatch(context);
    const checkSchedule = createScheduleCheck(
      { scheduling: { ...model.scheduling, rate: design.rate } },
      context,
      watch,
    );
    let [played, problem] = [0, fixed];
    if (canvas.active) canvas.draw({ label: 'maximal admissible set' }, [outline(Polyhedron.of(design.terminal))]);

    function law(policy: Float64Array, step: number): void {
      for (let i = 0; i < d.length; i++) d[i] = step < horizon ? policy[step * stride + i] : 0;
      u.fill(0);
      for (let j = 0; j < weights.length; j++) {
        setProduct(part, design.vertices[j].K, x);
        addProduct(part, design.vertices[j].S, d);
        for (let i = 0; i < u.length; i++) u[i] += weights[j] * part[i];
      }
    }

    function pose(): LpvProblem {
      if (fixed) {
        if (fixed.corners[0]) copy(fixed.corners[0].data, weights);
        return fixed;
      }
      const sets = open.map((anywhere, k) =>
        anywhere ? [] : k === 0 ? [weights] : reachable(model.scheduling, design.rate, weights, k),
      );
      const found = problemFor(sets.map(({ length }) => length));
      sets.forEach((set, k) => set.forEach((corner, c) => found.corners[k]?.data.set(corner, c * corner.length)));
      return found;
    }

    const sectionAt = (step: number): number => (Math.min(step, horizon) - 1) * stride + d.length;
    const { output, metrics } = guarded(
      context,
      {
        solve() {
          problem = pose();
          copy(problem.state.data, x);
          const status = problem.program.solve();
          if (status !== 'optimal') return status;
          const { data } = problem.read();
          law(data, 0);
          if (!limiter.accept(u)) return 'stalled';
          copy(plan, data);
          played = 1;
          cost[0] = problem.program.objective;
          return status;
        },
        backup() {
          law(plan, played++);
          limiter.clip(u);
        },
        conflict: () => problem?.program.conflict() ?? [],
        explained(from, input) {
          if (measured) lastPlant[0] = dynamicsAt(lastP);
          return explains(measured ? lastPlant : model.vertices, from, input, x);
        },
        arrived() {
          setProduct(reached, V, x);
          for (let i = 0, at = sectionAt(played); i < V.rows; i++)
            if (reached[i] > plan[at + i] + ROUNDING * (1 + Math.abs(reached[i]))) return false;
          return true;
        },
        tube() {
          const stages = Array.from({ length: Math.max(0, horizon + 1 - played) }, (_, i) => sectionAt(played + i)).map(
            (at) => ({
              offset: plan.subarray(at - d.length, at),
              bounds: plan.slice(at, at + V.rows),
            }),
          );
          return narrowed(V, x, stages, context.prepared.successors);
        },
      },
      watch,
    );

    return {
      metrics,
      output(k) {
        if (measured) checkSchedule(k);
        setWeights(weights, model.scheduling, p);
        output(k);
        copy(lastP, p);
      },
    };
  },
});
