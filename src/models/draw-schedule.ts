import type { Random } from '../base/random.js';
import { sampleWeights } from '../sets/sample.js';
import type { Scheduling } from './model.js';

/** Redraws p, uniformly among the admissible values within `reach` of it. Weights have no rate bound. `draws` is scratch space of the size of p. */
export function drawScheduleNear(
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
