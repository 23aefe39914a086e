import { defineBlock } from '../../../../src/engine/block.js';
import { copy } from '../../../../src/linalg/vector.js';
import { loadBackend } from '../../../../src/optim/backends/load.js';
import { shifted } from '../../../../src/sets/basis.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { commonOutputs, unscheduledInputs } from '../../shared/common.js';
import { createLimiter } from '../../shared/limiter.js';
import { createWatch } from '../../shared/promise.js';
import { createExplains } from '../shared/audit.js';
import { cacheBySize } from '../shared/cache.js';
import { audited } from '../shared/guarded.js';
import { CONSTRAINT_RULES, tubeMetrics } from '../shared/setup.js';
import { AdaptiveController, type Prepared } from './controller.js';
import { adaptiveParams, designAdaptive, openWorkshop } from './design.js';
import { ingredientsFor, type Ingredients } from './ingredients.js';
import { learningOutputs } from './learning.js';
import { adaptiveModes, MODE_AFTER } from './modes.js';
import { adaptiveProblem } from './problem.js';

export const adaptiveTube = defineBlock({
  type: 'mpc.adaptive-tube',
  summary: 'Tube MPC that learns which plant of the polytope it controls, and shrinks its tube as it does.',
  details:
    'After Dey and Bhasin, "Adaptive Tube MPC: Beyond a Common Quadratically Stabilizing Feedback Gain". ' +
    "It learns as `observer.set-membership` does, and counts the estimate's error as a disturbance, bounded at each step over the states that can be reached by then. Sections `α + β S` have an input at each vertex. " +
    '`cost` sums over those vertices, so it jumps with their number and is not zero at the origin. ' +
    'A new estimate gets its own gain, terminal weight, tube and terminal set, and is used (mode `adaptive-update`) if it passes Criterion 4 and its problem is solved. ' +
    'Otherwise (`backup`) it keeps the last estimate with the new set, then the last set too, and as a last resort plays the last plan. ' +
    'If the data rule out every plant, learning starts again; the second time, it stops, and the tube covers the whole polytope. ' +
    "It departs from the paper in three ways: the last section is at most S, centred where K can keep it for ever, since the paper's condition does not recur; sections need not lie in the reachable sets; and small news waits for `threshold`. " +
    `The constraints must bound every state and input. ${CONSTRAINT_RULES}`,
  guarantees:
    'If the first problem is feasible, the state is measured exactly, w stays in `disturbance`, and the plant is a fixed one of the polytope: the parameter set holds it, some problem is feasible at every step, and the constraints hold. ' +
    "With `learning: false` the plant may also move in the polytope. The paper's claim of exponential stability is not made here.",
  params: adaptiveParams,
  inputs: unscheduledInputs,
  outputs: {
    ...commonOutputs,
    cost: { size: 1, doc: 'The optimal value of the last problem that was solved.' },
    ...learningOutputs,
  },
  metrics: {
    ...tubeMetrics,
    updates: 'The number of steps at which a new estimate was accepted.',
    replays: 'The number of steps at which no problem was solved, and the last plan was played.',
  },
  modes: adaptiveModes,
  design: designAdaptive,

  async prepare({ params, design }): Promise<Prepared> {
    const workshop = openWorkshop(params, design);
    const backend = await loadBackend(params.solver);
    return {
      workshop,
      first: ingredientsFor(workshop, workshop.learner.prior, design.first) as Ingredients,
      problemFor: cacheBySize((sizes) => adaptiveProblem(design, params.horizon, sizes, backend)),
      limiter: createLimiter(design.constraints.u),
      explains: createExplains(params.model, design.disturbance),
    };
  },

  create(context) {
    const { canvas, modes, inputs, outputs } = context;
    const { learner } = context.prepared.workshop;
    const [controller, watch] = [new AdaptiveController(context), createWatch(context)];
    let measured = learner.prior.set;
    outputs.volume[0] = 1;

    const promises = {
      explained: (x: Float64Array, u: Float64Array) => controller.observe(x, u) ?? true,
      arrived: () => controller.plan?.holds(inputs.x) ?? true,
      tube: () => controller.plan?.ahead() ?? [],
    };

    function draw(first: boolean): void {
      const { S, centres } = controller.plan?.ingredients ?? context.prepared.first;
      const middles = Polyhedron.of(centres);
      canvas.draw({ label: 'terminal set' }, [(d) => shifted(middles.farthest(d), 1, S.farthest(d))]);
      learner.draw(canvas, controller.belief, first);
    }

    const output = audited(context, watch, promises, () => {
      const { event, cause } = controller.act();
      if (modes.current !== MODE_AFTER[event]) modes.send(event, cause);
      const { belief } = controller;
      copy(outputs.estimate, learner.matrixAt(belief.estimate).data);
      if (belief.set !== measured) outputs.volume[0] = learner.shareLeft(belief);
      measured = belief.set;
      if (canvas.active) draw(controller.counts.solves === 1);
    });
    return { output, metrics: () => ({ ...controller.counts, ...watch.metrics() }) };
  },
});
