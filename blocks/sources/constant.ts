import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';

export const constant = defineBlock({
  type: 'source.constant',
  summary: 'A constant number or vector.',
  params: { value: param.vector('The value.') },
  outputs: { y: { size: ({ value }) => value.length } },
  create({ params, outputs }) {
    outputs.y.set(params.value);
    return {};
  },
});
