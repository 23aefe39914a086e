// Sections that cost nothing come out of the solver with room to spare. For the report they are drawn without it.
import type { Shape } from '../../../../src/engine/canvas.js';
import { multiply, type Matrix } from '../../../../src/linalg/matrix.js';
import { image, Polyhedron } from '../../../../src/sets/polyhedron.js';
import { outline } from './guarded.js';
import { ROUNDING } from './limits.js';

/** Beyond this, finding each section's vertices would take longer than the run. */
const MOST_STATES = 4;

/** The most that each facet's row can be one stage after the state x, when the law's offset is `offset`. */
export type Successors = (x: Float64Array, offset: Float64Array) => Float64Array;

const greatest = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => Math.max(value, b[i]));

/** For x+ = loop x + drive offset + w at each vertex, where `push` is the most that w adds to each row of H. */
export function linearSuccessors(
  H: Matrix,
  vertices: readonly { loop: Matrix; drive: Matrix }[],
  push: Matrix,
): Successors {
  const rows = vertices.map(({ loop, drive }) => [multiply(H, loop), multiply(H, drive)]);
  return (x, offset) =>
    rows.map(([ofState, ofOffset]) => image(ofState, x, image(ofOffset, offset, push.data))).reduce(greatest);
}

/** The least sections with the facets H that follow from x, each within the `bounds` that were certified. */
export function narrowed(
  H: Matrix,
  x: Float64Array,
  stages: readonly { offset: Float64Array; bounds: Float64Array }[],
  successors?: Successors,
): Shape[] {
  let points: readonly Float64Array[] = [x];
  return stages.flatMap(({ offset, bounds }) => {
    const narrows = successors && H.cols <= MOST_STATES && points.length > 0;
    const needed = narrows ? points.map((point) => successors(point, offset)).reduce(greatest) : bounds;
    const set = Polyhedron.of({ A: H, b: bounds.map((end, i) => Math.min(end, needed[i]) + 1e-3 * ROUNDING) });
    if (narrows) points = set.corners.points;
    return set.isEmpty ? [] : [outline(narrows ? Polyhedron.spanning(points) : set)];
  });
}
