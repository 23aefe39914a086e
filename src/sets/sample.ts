import { copy } from '../linalg/vector.js';
import type { Polytope } from './polytope.js';
import { triangulate } from './triangulate.js';
import { enumerateVertices } from './vertices.js';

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

/** Uniform on a bounded set, or on its own flat if it has no interior. No draw is rejected. */
export function uniformSampler(set: Polytope): PointSampler {
  if (set.box) {
    const { min, max } = set.box;
    return (random, out) => {
      random.uniform(out);
      for (let i = 0; i < out.length; i++) out[i] = min[i] + out[i] * (max[i] - min[i]);
    };
  }
  const simplices = triangulate(enumerateVertices(set));
  let total = 0;
  const cumulative = Float64Array.from(simplices, ({ volume }) => (total += volume));
  const weights = simplices.map(({ corners }) => new Float64Array(corners.length));
  const draw = new Float64Array(1);
  return (random, out) => {
    random.uniform(draw);
    let low = 0;
    for (let high = cumulative.length - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (cumulative[middle] < draw[0] * total) low = middle + 1;
      else high = middle;
    }
    const { corners } = simplices[low];
    sampleWeights(random, weights[low]);
    for (let j = 0; j < out.length; j++) {
      out[j] = 0;
      for (let k = 0; k < corners.length; k++) out[j] += weights[low][k] * corners[k][j];
    }
  };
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
  const vertices = enumerateVertices(set);
  const draw = new Float64Array(1);
  return (random, out) => {
    random.uniform(draw);
    copy(out, vertices[Math.min(vertices.length - 1, Math.floor(draw[0] * vertices.length))].point);
  };
}
