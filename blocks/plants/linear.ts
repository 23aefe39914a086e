import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { equal } from '../../src/linalg/matrix.js';
import { addProduct, copy, setProduct } from '../../src/linalg/vector.js';
import { admits, sizeOf, type Model } from '../../src/models/model.js';

const isDirect = ({ vertices, nominal, unenclosed }: Model): boolean =>
  unenclosed.includes('D') || [nominal, ...vertices].some(({ D }) => D.data.some(Boolean));

const outputVaries = ({ vertices, nominal, unenclosed }: Model): boolean =>
  (['C', 'D'] as const).some(
    (key) => unenclosed.includes(key) || vertices.some((vertex) => !equal(vertex[key], nominal[key])),
  );

export const linear = defineBlock({
  type: 'plant.linear',
  summary: 'A linear plant, fixed or varying with a scheduling signal.',
  details:
    '`x+ = A x + B u + E w` and `y = C x + D u`, with the matrices taken at `p`. Without a wire into `p` the plant is the nominal model. A continuous model is sampled at each `p`, with `u` and `p` held over the step.',
  params: {
    model: param.model('The dynamics.', { normBounded: true }),
    x0: param.perEntry('The initial state.').default(0),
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
  prepare: ({ params: { model }, wired }) => (wired.p ? model.createDynamicsAt() : () => model.nominal),
  create({
    params: { model },
    design: { x0, direct, varies },
    prepared: dynamicsAt,
    wired,
    inputs: { u, w, p },
    outputs: { x, y },
    warn,
  }) {
    const outside = `p is outside the uncertainty of ${model.label}, so guarantees that rest on that model do not hold.`;
    let state = x0.slice();
    let next = x0.slice();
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
      update() {
        if (wired.p && !admits(model.scheduling, p)) warn(outside);
        const { A, B, E } = dynamicsAt(p);
        setProduct(next, A, state);
        addProduct(next, B, u);
        if (wired.w) addProduct(next, E, w);
        const old = state;
        state = next;
        next = old;
      },
    };
  },
});
