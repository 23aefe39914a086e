import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { count } from '../../src/base/text.js';
import { copy } from '../../src/linalg/vector.js';
import { admits } from '../../src/models/model.js';

export const expression = defineBlock({
  type: 'scheduler.expression',
  summary: 'A scheduling signal that is a function of the tick k and the time t.',
  params: {
    value: param.formula('The weights of the vertices, the values of the parameters, or the entries of Δ.'),
    model: param
      .model("If given, the run warns when the value leaves this model's range or breaks its rate bounds.", {
        normBounded: true,
      })
      .optional(),
  },
  outputs: { p: { size: ({ value }) => value.size } },
  design({ params: { value, model }, reject }) {
    if (!model || model.scheduling.size === value.size) return;
    const { kind, size } = model.scheduling;
    reject(
      'value',
      `has ${count(value.size, 'entry', 'entries')}, but ${model.label} takes ${kind === 'contractions' ? `the ${size} of its blocks, row by row` : count(size, kind.slice(0, -1))}. Give a list of ${size}.`,
    );
  },
  create({ params: { value, model }, outputs: { p }, warn }) {
    const outside = `p is outside the uncertainty of ${model?.label}.`;
    const fast = `p changes faster than the rate bounds of ${model?.label} allow.`;
    let started = false;
    return {
      output(k) {
        const next = value.at(k);
        if (model && !admits(model.scheduling, next)) warn(outside);
        for (let i = 0; model && started && i < p.length; i++) {
          if (Math.abs(next[i] - p[i]) > model.scheduling.rate[i] + 1e-9 * Math.abs(p[i])) warn(fast);
        }
        copy(p, next);
        started = true;
      },
    };
  },
});
