import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import { addScaled, dot } from '../linalg/vector.js';
import type { Vertex } from './vertices.js';

export interface Simplex {
  readonly corners: readonly Float64Array[];
  /** In the simplex's own dimension, so that the pieces of a flat set have a size too. */
  readonly volume: number;
}

/** The largest proper parts of a face that lie on one plane. */
function facets(face: readonly Vertex[]): Vertex[][] {
  const some = face.reduce((bits, { tight }) => bits | tight, 0n);
  const all = face.reduce((bits, { tight }) => bits & tight, some);
  const parts: Vertex[][] = [];
  for (let left = some ^ all; left > 0n; left &= left - 1n)
    parts.push(face.filter(({ tight }) => tight & left & -left));
  const found: Vertex[][] = [];
  for (const part of parts.sort((a, b) => b.length - a.length)) {
    if (!found.some((larger) => part.every((vertex) => larger.includes(vertex)))) found.push(part);
  }
  return found;
}

function volumeOf([first, ...rest]: readonly Float64Array[]): number {
  const heights: Float64Array[] = [];
  return rest.reduce((volume, corner, k) => {
    const edge = corner.map((value, j) => value - first[j]);
    for (const height of heights) addScaled(edge, -dot(edge, height) / (dot(height, height) || 1), height);
    heights.push(edge);
    return (volume * Math.sqrt(dot(edge, edge))) / (k + 1);
  }, 1);
}

/** Splits a polytope into simplices: each face is a fan from its first vertex over the facets that do not hold it. */
export function triangulate(vertices: readonly Vertex[]): Simplex[] {
  const simplices: Simplex[] = [];
  const split = (face: readonly Vertex[], apexes: readonly Float64Array[]): void => {
    const corners = [...apexes, face[0].point];
    if (face.length === 1 && simplices.push({ corners, volume: volumeOf(corners) }) > LIMITS.setSimplices) {
      throw new InputError(
        `The set splits into more than ${count(LIMITS.setSimplices, 'simplex', 'simplices')}, which is the limit. Use a box, or fewer rows.`,
      );
    }
    for (const facet of facets(face)) if (!facet.includes(face[0])) split(facet, corners);
  };
  split(vertices, []);
  return simplices;
}
