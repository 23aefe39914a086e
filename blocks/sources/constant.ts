import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { sizeOfPort } from '../../src/params/param.js';
import { commonSize } from './timed.js';

export const constant = defineBlock({
  type: 'source.constant',
  summary: 'A constant number or vector.',
  params: { value: param.perEntry('The value.') },
  outputs: { y: { size: ({ value }) => commonSize(value), names: ({ value }) => value.names } },
  quickDesign: true,
  design: (context) => context.params.value.fit(...sizeOfPort(context, 'y')),
  create({ design: value, outputs }) {
    outputs.y.set(value);
    return {};
  },
});
