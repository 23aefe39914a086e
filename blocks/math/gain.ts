import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { setProduct } from '../../src/linalg/vector.js';

export const gain = defineBlock({
  type: 'math.gain',
  summary: 'Multiplies by a matrix or a number.',
  details: '`y = K u`. A flat list is one row.',
  params: { K: param.matrix('The gain. One number scales a signal of any size.') },
  inputs: { u: { size: ({ K }) => (K.data.length > 1 ? K.cols : undefined) } },
  outputs: { y: { size: ({ K }) => (K.data.length > 1 ? K.rows : 'u') } },
  create({ params: { K }, inputs: { u }, outputs: { y } }) {
    if (K.data.length > 1) return { output: () => setProduct(y, K, u) };
    return {
      output() {
        for (let i = 0; i < y.length; i++) y[i] = K.data[0] * u[i];
      },
    };
  },
});
