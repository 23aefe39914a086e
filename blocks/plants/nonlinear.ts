import { defineBlock } from '../../src/engine/block.js';
import type { NonlinearModel } from '../../src/models/nonlinear.js';
import { nonlinearModel } from '../../src/models/param.js';
import * as param from '../../src/param.js';
import { copy } from '../../src/linalg/vector.js';
import { fitHistories, historyParams } from '../../src/models/history.js';
import { admits, sizeOf } from '../../src/models/model.js';
import { createMotion } from '../../src/models/motion.js';

export const parameterInput = {
  size: ({ model }: { readonly model: NonlinearModel }) => model.scheduling.size,
  when: ({ model }: { readonly model: NonlinearModel }) => model.scheduling.size > 0,
  optional: true,
  doc: "The values of the model's parameters. Without a wire they are nominal.",
};

export const nonlinear = defineBlock({
  type: 'plant.nonlinear',
  summary: 'A plant given by equations, in discrete or continuous time.',
  details:
    '`x+ = f` or `dx/dt = f`, and `y = h`. A continuous model is integrated from step to step with `u`, `w` and `p` held, and with control of the error: by the Dormand-Prince pair, or by Radau IIA if the model says `stiff: true`.',
  params: {
    model: nonlinearModel('The equations.', { delayed: true }),
    x0: param.perEntry('The initial state.').default(0),
    ...historyParams,
  },
  inputs: {
    u: { size: ({ model }) => model.inputs, when: ({ model }) => model.inputs > 0, doc: 'The control input.' },
    w: {
      size: ({ model }) => model.disturbances,
      optional: true,
      doc: 'The disturbance. Unless the model declares `disturbances`, it adds to the next state.',
    },
    p: parameterInput,
  },
  outputs: {
    x: { size: ({ model }) => model.states, feedthrough: false, doc: 'The state.' },
    y: {
      size: ({ model }) => model.outputs,
      feedthrough: ({ model }) => model.direct,
      doc: 'The output. It reads `u` and `p` within the tick only if `h` does.',
    },
  },
  design: ({ params: { model, x0 } }) => x0.fit(...sizeOf(model, 'states')),
  prepare: ({ params }) => fitHistories(params, params.model),
  create({ params: { model }, design: x0, prepared: pasts, wired, inputs, outputs: { x, y }, warn, fail }) {
    const outside = `p is outside the ranges of ${model.label}.`;
    const { u, w } = inputs;
    const p = wired.p ? inputs.p : model.nominalParameters;
    const state = x0.slice();
    const motion = createMotion(model.equations, x0, pasts);
    x.set(x0);
    if (model.direct.length === 0) model.output(y, x0, u, p, 0);
    return {
      output: { x: () => copy(x, state), y: (k) => model.output(y, state, u, p, k) },
      update(k) {
        if (wired.p && !admits(model.scheduling, p)) warn(outside);
        const trouble = motion.advance(state, u, w, p, k);
        if (trouble) fail(trouble.status, trouble.message);
      },
    };
  },
});
