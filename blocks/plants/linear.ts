import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { addProduct, copy, setProduct } from '../../src/linalg/vector.js';
import { fitHistories, historyParams } from '../../src/models/history.js';
import { createLinearMotion } from '../../src/models/linear-motion.js';
import { admits, isDirect, outputVaries, sizeOf } from '../../src/models/model.js';

export const linear = defineBlock({
  type: 'plant.linear',
  summary: 'A linear plant, fixed or varying with a scheduling signal.',
  details:
    '`x+ = A x + B u + E w` and `y = C x + D u`, with the matrices taken at `p`. Without a wire into `p` the plant is the nominal model. A continuous model is sampled at each `p`, with `u` and `p` held over the step. Delays of the input are sampled exactly, whole steps or not; with a delayed state it is integrated with control of the error.',
  params: {
    model: param.model('The dynamics.', { normBounded: true, delayed: true }),
    x0: param.perEntry('The initial state.').default(0),
    ...historyParams,
  },
  inputs: {
    u: { size: ({ model }) => model.inputs, doc: 'The control input.' },
    w: { size: ({ model }) => model.disturbances, optional: true, doc: 'The disturbance.' },
    p: {
      size: ({ model }) => model.scheduling.size,
      optional: true,
      doc: 'The weights of the vertices, the values of the parameters, or the entries of Δ.',
    },
  },
  outputs: {
    x: { size: ({ model }) => model.states, feedthrough: false, doc: 'The state.' },
    y: {
      size: ({ model }) => model.outputs,
      feedthrough: ({ model }) => [...(isDirect(model) ? ['u'] : []), ...(outputVaries(model) ? ['p'] : [])],
      doc: 'The output. It reads `u` within the tick only if D is not zero.',
    },
  },
  design: ({ params: { model, x0 } }) => ({
    x0: x0.fit(...sizeOf(model, 'states')),
    direct: isDirect(model),
    varies: outputVaries(model),
  }),
  prepare({ params, wired }) {
    const { model } = params;
    return { dynamicsAt: wired.p ? model.createDynamicsAt() : () => model.nominal, pasts: fitHistories(params, model) };
  },
  create({
    params: { model },
    design,
    prepared,
    wired,
    inputs: { u, w, p },
    outputs: { x, y },
    warn,
    fail,
    dt,
    tickLength,
  }) {
    const [{ x0, direct, varies }, { dynamicsAt }] = [design, prepared];
    const outside = `p is outside the uncertainty of ${model.label}, so guarantees that rest on that model do not hold.`;
    const state = x0.slice();
    const advance = createLinearMotion(model, { ...prepared, x0, wired, dt, tickLength });
    x.set(x0);
    setProduct(y, model.nominal.C, x0);
    return {
      output: {
        x: () => copy(x, state),
        y() {
          const { C, D } = varies ? dynamicsAt(p) : model.nominal;
          setProduct(y, C, state);
          if (direct) addProduct(y, D, u);
        },
      },
      update(k) {
        if (wired.p && !admits(model.scheduling, p)) warn(outside);
        const trouble = advance(state, u, w, p, k);
        if (trouble) fail(trouble.status, trouble.message);
      },
    };
  },
});
