import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { copy } from '../../src/linalg/vector.js';

export const mux = defineBlock({
  type: 'math.mux',
  summary: 'Joins signals end to end.',
  details: '`y = [u1; u2; ...]`.',
  params: { inputs: param.integer('How many signals to join.', { min: 1, max: 1000 }).default(2) },
  inputs: { u: { repeat: ({ inputs }) => inputs } },
  outputs: { y: { size: 'u', labels: 'u' } },
  create: ({ inputs: { u }, outputs: { y } }) => ({ output: () => copy(y, u) }),
});
