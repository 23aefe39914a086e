import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { addQuadratic } from '../../src/linalg/vector.js';

export const cost = defineBlock({
  type: 'monitor.cost',
  summary: 'Adds up a quadratic cost.',
  params: { Q: param.weight('The weight of `x`.').optional(), R: param.weight('The weight of `u`.').optional() },
  inputs: {
    x: { size: ({ Q }) => Q?.size, optional: ({ Q }) => !Q },
    u: { size: ({ R }) => R?.size, optional: ({ R }) => !R },
  },
  metrics: { total: "The sum of `x'Qx + u'Ru` over all rows. It is not multiplied by dt." },
  roles: { total: 'cost' },
  quickDesign: true,
  design({ params: { Q, R }, sizes, wired, reject }) {
    if (!Q && (wired.x || !R)) reject('Q', 'is missing. Give the weight of x.');
    if (!R && wired.u) reject('R', 'is missing. Give the weight of u.');
    return { Q: Q?.fit(sizes.x), R: R?.fit(sizes.u) };
  },
  create({ design: { Q, R }, inputs: { x, u } }) {
    const total = new Float64Array(1);
    return {
      update() {
        if (Q) addQuadratic(total, 0, Q, x);
        if (R) addQuadratic(total, 0, R, u);
      },
      metrics: () => ({ total: total[0] }),
    };
  },
});
