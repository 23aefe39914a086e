import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';

export const quantiser = defineBlock({
  type: 'math.quantiser',
  summary: 'Rounds a signal to a grid.',
  details: '`y = step * round(u / step)`, with halves rounded away from zero.',
  params: { step: param.perEntry('The spacing of the grid.', { above: 0 }) },
  inputs: { u: { size: ({ step }) => step.size } },
  outputs: { y: { size: 'u' } },
  create({ params, inputs: { u }, outputs: { y } }) {
    const step = params.step.fit(u.length);
    return {
      output() {
        for (let i = 0; i < y.length; i++) y[i] = step[i] * Math.sign(u[i]) * Math.round(Math.abs(u[i]) / step[i]) + 0;
      },
    };
  },
});
