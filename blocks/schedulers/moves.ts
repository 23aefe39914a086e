// What the random schedulers share: each picks a target, and moves towards it as far as the model allows.
import type { OutputSpec } from '../../src/engine/block.js';
import type { Random } from '../../src/base/random.js';
import type { Scheduled, Scheduling } from '../../src/models/model.js';
import { scheduledModel } from '../../src/models/param.js';
import { sampleWeights } from '../../src/sets/sample.js';

export const modelParam = scheduledModel('The model whose scheduling signal this is.');

export const signalPort: OutputSpec<{ readonly model: Scheduled }> = {
  size: ({ model }) => model.scheduling.size,
  doc: "The weights of the model's vertices, the values of its parameters, or the entries of its Δ.",
};

/** Redraws p, uniformly among the admissible values within `reach` of it. Weights have no rate bound. */
export function drawNear(
  p: Float64Array,
  scheduling: Scheduling,
  reach: Float64Array | undefined,
  random: Random,
  draws: Float64Array,
): void {
  const { kind, min, max } = scheduling;
  if (kind === 'weights') return sampleWeights(random, p);
  random.uniform(draws);
  for (let i = 0; i < p.length; i++) {
    const low = reach ? Math.max(min[i], p[i] - reach[i]) : min[i];
    const high = reach ? Math.min(max[i], p[i] + reach[i]) : max[i];
    p[i] = low + draws[i] * (high - low);
  }
}
