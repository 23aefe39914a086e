import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { LIMITS } from '../../src/base/limits.js';
import { copy } from '../../src/linalg/vector.js';

export const demux = defineBlock({
  type: 'math.demux',
  summary: 'Splits a signal into parts.',
  details: '`[y1; y2; ...] = u`. For one part alone, a wire can pick entries: `plant.x[2] -> pid.y`.',
  params: { sizes: param.integers('The size of each part.', { min: 1, max: LIMITS.portSize }).default([1, 1]) },
  inputs: { u: { size: ({ sizes }) => sizes.reduce((total, size) => total + size), labels: 'y' } },
  outputs: { y: { repeat: ({ sizes }) => sizes.length, size: ({ sizes }, index) => sizes[index] } },
  create: ({ inputs: { u }, outputs: { y } }) => ({ output: () => copy(y, u) }),
});
