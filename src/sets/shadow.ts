import { dot } from '../linalg/vector.js';
import { axes } from './basis.js';
import { bothWays, toHalfSpaces } from './convert.js';
import { scalesOf } from './frame.js';
import { FLAT } from './precision.js';
import { rowsOf } from './programme.js';

/** The vertices of a bounded polytope that is known by its farthest point along any direction. */
export function shadowOf(farthest: (direction: Float64Array) => Float64Array, size: number): readonly Float64Array[] {
  let points = bothWays(axes(size)).map(farthest);
  const scales = scalesOf(points);
  for (;;) {
    const { set, needed } = toHalfSpaces({ points, rays: [] });
    const beyond = rowsOf(set.A).flatMap((row, i) => {
      const point = farthest(row);
      return dot(row, point) - set.b[i] > FLAT * dot(row.map(Math.abs), scales) ? [point] : [];
    });
    if (beyond.length === 0) return needed.points;
    points = [...points, ...beyond];
  }
}
