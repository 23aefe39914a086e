import { defineBlock } from '../../../../src/engine/block.js';
import { count } from '../../../../src/base/text.js';
import { copy } from '../../../../src/linalg/vector.js';
import * as param from '../../../../src/param.js';
import { requireEnclosed } from '../../../control/model-checks.js';
import { stateInput } from '../../shared/common.js';
import { createWatch, promiseMetrics } from '../../shared/promise.js';
import { baseParams } from '../shared/setup.js';
import { FALSIFIED, Learner, learningOutputs, learningParams } from './learning.js';

export const setMembership = defineBlock({
  type: 'observer.set-membership',
  summary: 'Learns which plant of a polytope is running, from its states and inputs.',
  details:
    "This is the learning of `mpc.adaptive-tube`. Each step rules out the plants that would need a w outside `disturbance` to explain it. The estimate starts at the model's `nominal`, takes a normalised gradient step, and is projected onto what is left. " +
    'If nothing is left, that is counted and learning starts again.',
  guarantees:
    'If the plant is fixed and in the polytope, the state is measured exactly, and w stays in `disturbance`: the set holds the plant and never grows. How far it shrinks depends on the input.',
  params: {
    model: param.model('The plants that are possible.'),
    disturbance: baseParams.disturbance,
    ...learningParams,
  },
  inputs: { ...stateInput, u: { size: ({ model }) => model.inputs, doc: 'The input that the plant is given.' } },
  outputs: {
    estimate: { ...learningOutputs.estimate, plot: true, feedthrough: ['x'] },
    volume: { ...learningOutputs.volume, feedthrough: ['x'] },
  },
  metrics: { brokenAssumptions: promiseMetrics.brokenAssumptions },
  design(context) {
    const { model, disturbance } = context.params;
    requireEnclosed(context, model);
    return disturbance?.fit(model.disturbances, `${model.label} has ${count(model.disturbances, 'disturbance')}`);
  },
  prepare: ({ params, design }) => new Learner(params.model, design, params),
  create(context) {
    const { prepared: learner, canvas } = context;
    const [{ x, u }, { estimate, volume }] = [context.inputs, context.outputs];
    const [lastState, lastInput, watch] = [x.slice(), u.slice(), createWatch(context)];
    let [belief, started] = [learner.prior, false];
    volume[0] = 1;
    return {
      output(k) {
        if (started) {
          const learnt = learner.learn(belief, lastState, lastInput, x);
          if (learnt.falsified) watch.assumptionBroken(k, FALSIFIED);
          if (learnt.belief.set !== belief.set) volume[0] = learner.shareLeft(learnt.belief);
          belief = learnt.belief;
        }
        copy(estimate, learner.matrixAt(belief.estimate).data);
        if (canvas.active) learner.draw(canvas, belief, !started);
      },
      update() {
        copy(lastState, x);
        copy(lastInput, u);
        started = true;
      },
      metrics: () => ({ brokenAssumptions: watch.metrics().brokenAssumptions }),
    };
  },
});
