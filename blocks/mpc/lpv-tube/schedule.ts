// Where the scheduling signal can be some steps from now, as convex weights of the model's vertices.
import { blockMatrix, boxCorners, identity, scale, setWeights, type Matrix, type Scheduling } from 'loopwire/control';

/** The vertices of the weights that lie in a box: all but one are at an end of theirs, and that one makes up the sum. */
function weightsWithin(min: Float64Array, max: Float64Array): Float64Array[] {
  const found = new Map<string, Float64Array>();
  min.forEach((least, free) => {
    for (const corner of boxCorners({ min: min.with(free, 0), max: max.with(free, 0) })) {
      const rest = corner.reduce((left, weight) => left - weight, 1);
      if (rest < least - 1e-12 || rest > max[free] + 1e-12) continue;
      const vertex = corner.with(free, Math.max(0, rest));
      found.set(Array.from(vertex, (weight) => weight.toFixed(11)).join(), vertex);
    }
  });
  return [...found.values()];
}

/** Whether p can be anywhere after so many steps, wherever it is now. */
export const forgets = ({ min, max }: Scheduling, rate: Float64Array, steps: number): boolean =>
  steps > 0 && rate.every((most, i) => steps * most >= max[i] - min[i]);

/** The corners of the set that p can reach in so many steps, from the point with these weights. */
export function reachable(
  scheduling: Scheduling,
  rate: Float64Array,
  now: Float64Array,
  steps: number,
): Float64Array[] {
  const { corners, kind } = scheduling;
  const p = rate.map((_, i) => corners.reduce((sum, corner, v) => sum + now[v] * corner[i], 0));
  const min = p.map((value, i) => Math.max(scheduling.min[i], value - steps * rate[i]));
  const max = p.map((value, i) => Math.min(scheduling.max[i], value + steps * rate[i]));
  if (kind === 'weights') return weightsWithin(min, max);
  return boxCorners({ min, max }).map((corner) => {
    const weights = now.slice();
    setWeights(weights, scheduling, corner);
    return weights;
  });
}

/**
 * For each vertex, the matrix that gives the offset c from its coefficients. A scheduled offset has a constant term and
 * one for each parameter, counted from the low end of its range, or for each weight but the first.
 */
export function selectors({ kind, size, corners }: Scheduling, inputs: number, scheduled: boolean): Matrix[] {
  return corners.map((corner, v) => {
    const shares = kind === 'weights' ? corner.subarray(1) : Array.from({ length: size }, (_, i) => (v >> i) & 1);
    return blockMatrix([[1, ...(scheduled ? shares : [])].map((share) => scale(identity(inputs), share))]);
  });
}
