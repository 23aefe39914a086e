import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { sizeOfPort } from '../../src/params/param.js';
import { copy } from '../../src/linalg/vector.js';
import { createProjection } from '../../src/sets/extent.js';
import { compact } from '../../src/sets/polytope.js';

export const saturation = defineBlock({
  type: 'math.saturation',
  summary: 'Keeps a signal inside a set.',
  details: '`y` is the point of the set nearest to `u`. For bounds, that clips each entry.',
  params: { set: param.set('The limits.') },
  inputs: { u: { size: ({ set }) => set.size } },
  outputs: { y: { size: 'u', labels: 'u' } },
  design(context) {
    const { params, showBounds } = context;
    const set = params.set.fit(...sizeOfPort(context, 'u'));
    if (set.box) showBounds('y', set.box.min, set.box.max);
    return compact(set);
  },
  prepare: ({ design }) => createProjection(design),
  create: ({ prepared: project, inputs: { u }, outputs: { y } }) => ({
    output() {
      copy(y, u);
      project(y);
    },
  }),
});
