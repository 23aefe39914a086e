import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { grouped } from '../base/text.js';
import { Random } from '../base/random.js';
import { copy } from '../linalg/vector.js';
import { inOrder, toGenerators } from './convert.js';
import { decompose } from './faces.js';
import type { Polytope } from './polytope.js';
import { Programme } from './programme.js';

/** Anything that fills an array with numbers uniform on (0, 1). */
export interface UniformSource {
  uniform(out: Float64Array): unknown;
}

/** Writes one random point to `out`. Allocates nothing. */
export type PointSampler = (random: UniformSource, out: Float64Array) => void;

/** Convex weights, uniform on the simplex. */
export const sampleWeights: PointSampler = (random, out) => {
  random.uniform(out);
  let total = 0;
  for (let i = 0; i < out.length; i++) total += out[i] = -Math.log(out[i]);
  for (let i = 0; i < out.length; i++) out[i] /= total;
};

/** In a fixed order, so that draws do not depend on how the rows were written. */
const verticesOf = (set: Polytope): Float64Array[] => inOrder(toGenerators(set, new Programme(set)).points);

/** Uniform on the hull of some points. It picks a pyramid by its volume, then one of that one's base, and so on. */
export function hullSampler(points: readonly Float64Array[]): PointSampler {
  const { whole } = decompose(points);
  const [choices, weights] = [0, 1].map((more) => new Float64Array(whole.directions.length + more));
  return (random, out) => {
    random.uniform(choices);
    sampleWeights(random, weights);
    out.fill(0);
    for (let face = whole, k = 0; ; k++) {
      for (let j = 0; j < out.length; j++) out[j] += weights[k] * points[face.apex][j];
      if (k === choices.length) return;
      let low = 0;
      for (let high = face.bases.length - 1; low < high;) {
        const middle = (low + high) >>> 1;
        if (face.totals[middle] < choices[k] * face.volume) low = middle + 1;
        else high = middle;
      }
      face = face.bases[low];
    }
  };
}

/** Uniform on a bounded set, or on its own flat if it has no interior. No draw is rejected. */
export function uniformSampler(set: Polytope): PointSampler {
  if (set.box) {
    const { min, max } = set.box;
    return (random, out) => {
      random.uniform(out);
      for (let i = 0; i < out.length; i++) out[i] = min[i] + out[i] * (max[i] - min[i]);
    };
  }
  return hullSampler(verticesOf(set));
}

/** Each vertex of a bounded set with the same probability. */
export function vertexSampler(set: Polytope): PointSampler {
  if (set.box) {
    const { min, max } = set.box;
    return (random, out) => {
      random.uniform(out);
      for (let i = 0; i < out.length; i++) out[i] = out[i] < 0.5 ? min[i] : max[i];
    };
  }
  const vertices = verticesOf(set);
  const draw = new Float64Array(1);
  return (random, out) => {
    random.uniform(draw);
    copy(out, vertices[Math.min(vertices.length - 1, Math.floor(draw[0] * vertices.length))]);
  };
}

export function drawPoints(
  size: number,
  draws: number,
  seed: number,
  sampler: (random: Random, out: Float64Array) => void,
): number[][] {
  const most = Math.floor(LIMITS.storedEntries / size);
  if (!Number.isInteger(draws) || draws < 0 || draws > most)
    throw new InputError(`is ${draws}. Give a whole number from 0 to ${grouped(most)}.`, ['draws']);
  if (!Number.isSafeInteger(seed) || seed < 0)
    throw new InputError(`is ${seed}. Give a whole number, 0 or more.`, ['seed']);
  const [random, point] = [new Random(seed), new Float64Array(size)];
  return Array.from({ length: draws }, () => {
    sampler(random, point);
    return Array.from(point);
  });
}
