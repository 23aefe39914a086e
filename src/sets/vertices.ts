import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import { rescale, row } from '../linalg/matrix.js';
import { addProduct, dot } from '../linalg/vector.js';
import { boundingBox } from './extent.js';
import { withUnitRows, type Polytope } from './polytope.js';

export interface Vertex {
  readonly point: Float64Array;
  /** Bit i is set if the vertex lies on row i. */
  readonly tight: bigint;
}

/** A vertex this near to a plane, relative to the width of the set, lies on it. */
const ON_PLANE = 1e-10;

function bitCount(bits: bigint): number {
  let ones = 0;
  for (; bits > 0n; ones++) bits &= bits - 1n;
  return ones;
}

/** Two vertices share an edge when no third lies on all the planes that they share. */
function cut(vertices: readonly Vertex[], normal: Float64Array, bound: number, bit: bigint): Vertex[] {
  const excess = vertices.map(({ point }) => dot(normal, point) - bound);
  const kept = vertices.flatMap((vertex, i) =>
    excess[i] > ON_PLANE ? [] : excess[i] < -ON_PLANE ? vertex : { ...vertex, tight: vertex.tight | bit },
  );
  vertices.forEach((outer, o) => {
    if (excess[o] <= ON_PLANE) return;
    vertices.forEach((inner, i) => {
      const shared = inner.tight & outer.tight;
      if (excess[i] >= -ON_PLANE || bitCount(shared) < normal.length - 1) return;
      if (vertices.some(({ tight }, other) => other !== i && other !== o && (tight & shared) === shared)) return;
      const share = excess[i] / (excess[i] - excess[o]);
      kept.push({
        point: inner.point.map((value, j) => value + share * (outer.point[j] - value)),
        tight: shared | bit,
      });
    });
  });
  if (kept.length > LIMITS.setVertices)
    throw new InputError(
      `The set has more than ${count(LIMITS.setVertices, 'vertex', 'vertices')}, which is the limit. Use a box, or fewer rows.`,
    );
  return kept;
}

/** The vertices of a bounded set that is not empty, by cutting down a simplex: the double description method. */
export function enumerateVertices(set: Polytope): Vertex[] {
  const { rows, cols: n } = set.A;
  const { min, max } = boundingBox(set);
  // In these coordinates the set lies in the unit cube.
  const widths = max.map((end, j) => (end - min[j] > ON_PLANE * Math.abs(end) ? end - min[j] : Math.abs(end) || 1));
  const shifted = set.b.slice();
  addProduct(
    shifted,
    set.A,
    min.map((end) => -end),
  );
  const { A, b } = withUnitRows({ A: rescale(new Float64Array(rows).fill(1), set.A, widths), b: shifted });

  const walls = (1n << BigInt(n + 1)) - 1n;
  let vertices = Array.from({ length: n + 1 }, (_, k): Vertex => ({
    point: new Float64Array(n).fill(-1).fill(2 * n, k, k + 1),
    tight: (walls ^ (1n << BigInt(k))) << BigInt(rows),
  }));
  for (let i = 0; i < rows; i++) vertices = cut(vertices, row(A, i).data, b[i], 1n << BigInt(i));
  return vertices.map(({ point, tight }) => ({ point: point.map((value, j) => min[j] + widths[j] * value), tight }));
}
