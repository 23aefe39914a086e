import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { modelParam, signalPort } from './moves.js';

export const vertex = defineBlock({
  type: 'scheduler.vertex',
  summary: "Random switching among the model's vertices.",
  details:
    'Each vertex is equally likely. A parameter with a rate bound starts at a vertex, and then moves towards the chosen one as fast as it may.',
  params: { model: modelParam, hold: param.integer('For how many steps each choice stands.', { min: 1 }).default(1) },
  outputs: { p: signalPort },
  create({ params, random, outputs: { p } }) {
    const { corners, rate } = params.model.scheduling;
    let target = corners[random.index(corners.length)];
    let age = 0;
    p.set(target);
    return {
      output() {
        if (age === params.hold) {
          target = corners[random.index(corners.length)];
          age = 0;
        }
        age++;
        for (let i = 0; i < p.length; i++) p[i] = Math.min(Math.max(target[i], p[i] - rate[i]), p[i] + rate[i]);
      },
    };
  },
});
