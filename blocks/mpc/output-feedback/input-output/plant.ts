import { defineBlock } from '../../../../src/engine/block.js';
import { addProduct, copy } from '../../../../src/linalg/vector.js';
import { admits, isDirect } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import { ordersOf, pastOf, pastParams, remember } from './past.js';

export const inputOutputPlant = defineBlock({
  type: 'plant.input-output',
  summary: 'A plant given by a difference equation in its inputs and outputs.',
  details:
    '`y(k) + a1 y(k-1) + ... = b0 u(k) + b1 u(k-1) + ... + w(k)`, with every coefficient taken at `p(k)`. Without a wire into `p` the plant is the nominal model.',
  params: { model: param.model('An input-output model, written with `a` and `b`.'), ...pastParams },
  inputs: {
    u: { size: ({ model }) => model.inputs, doc: 'The control input.' },
    w: { size: 'y', optional: true, doc: 'The disturbance.' },
    p: { size: ({ model }) => model.scheduling.size, optional: true, doc: 'The values of the parameters.' },
  },
  outputs: {
    y: {
      size: ({ model }) => model.outputs,
      feedthrough: ({ model }) => ['w', 'p', ...(isDirect(model) ? ['u'] : [])],
      doc: 'The output. It reads `u` within the tick only if b0 is not zero.',
    },
    x: {
      size: ({ model }) => model.states,
      feedthrough: false,
      plot: false,
      doc: 'The earlier outputs and then the earlier inputs, each newest first.',
    },
  },
  design(context) {
    const { model } = context.params;
    const orders = ordersOf(context, model);
    return { past: pastOf(context.params, orders), lastInput: orders.y * model.outputs, direct: isDirect(model) };
  },
  prepare: ({ params: { model }, wired }) => (wired.p ? model.createDynamicsAt() : () => model.nominal),
  create({ params: { model }, design, prepared: dynamicsAt, wired, inputs: { u, w, p }, outputs: { x, y }, warn }) {
    const [past, outside] = [design.past.slice(), `p is outside the ranges of ${model.label}.`];
    x.set(past);
    return {
      output: {
        x: () => copy(x, past),
        y() {
          const { C, D } = dynamicsAt(p);
          copy(y, w);
          addProduct(y, C, past);
          if (design.direct) addProduct(y, D, u);
        },
      },
      update() {
        if (wired.p && !admits(model.scheduling, p)) warn(outside);
        remember(past, design.lastInput, y, u);
      },
    };
  },
});
