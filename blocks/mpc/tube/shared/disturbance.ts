// The sets in which the next state can differ from a prediction.
import { blockMatrix, equal, identity, subtract, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import type { Dynamics, Model } from '../../../../src/models/model.js';
import type { ConvexSet } from '../../../../src/sets/operands.js';
import { image, Polyhedron } from '../../../../src/sets/polyhedron.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import type { Checks } from '../../../control/model-checks.js';
import { jointSet, type Limit } from './limits.js';

export const distinctE = ({ vertices }: Model): Matrix[] =>
  vertices.map(({ E }) => E).filter((E, j, all) => all.findIndex((other) => equal(other, E)) === j);

/** The hull of the origin and of each map's image of a set. Only its support is known, so it scales to any size. */
export function spread(maps: readonly Matrix[], set: Polyhedron | undefined): ConvexSet {
  const backwards = maps.map(transpose);
  return {
    dimension: maps[0].rows,
    support: (d) => (set ? Math.max(0, ...backwards.map((back) => set.reach(image(back, Float64Array.from(d))))) : 0),
  };
}

export const sumOf = (...sets: readonly ConvexSet[]): ConvexSet => ({
  dimension: sets[0].dimension,
  support: (d) => sets.reduce((total, set) => total + set.support(d), 0),
});

/** What E w can add to the next state. */
export const additive = (model: Model, disturbance: Polytope | undefined): ConvexSet =>
  spread(distinctE(model), disturbance && Polyhedron.of(disturbance));

/** The same as a polyhedron, without the origin. */
export function additivePolyhedron(model: Model, disturbance: Polytope | undefined): Polyhedron {
  const origin = new Float64Array(model.states);
  if (!disturbance) return Polyhedron.box(origin, origin);
  const set = Polyhedron.of(disturbance);
  return distinctE(model)
    .map((E) => (equal(E, identity(E.rows)) ? set : set.map(E)))
    .reduce((a, b) => a.hull(b));
}

const errorOf = (vertex: Dynamics, nominal: Dynamics): Matrix =>
  blockMatrix([[subtract(vertex.A, nominal.A), subtract(vertex.B, nominal.B)]]);

/** The disturbance plus the most that the nominal model can be wrong by, anywhere within the limits. */
export function lumped(
  { reject }: Checks,
  model: Model,
  limits: readonly Limit[],
  disturbance: Polytope | undefined,
): ConvexSet {
  const error = spread(
    model.vertices.map((vertex) => errorOf(vertex, model.nominal)),
    jointSet(limits),
  );
  if (reaches(error).includes(Infinity))
    reject(
      'constraints',
      `leave a state or an input unbounded on which the error of ${model.label} depends, so that error has no bound. Bound every state and input on both sides, or use mpc.homothetic-tube.`,
    );
  return sumOf(error, additive(model, disturbance));
}

/** How far a set reaches from the origin along each coordinate, either way. */
export function reaches(set: ConvexSet): Float64Array {
  const along = (j: number, sign: number): number => set.support(new Float64Array(set.dimension).fill(sign, j, j + 1));
  return new Float64Array(set.dimension).map((_, j) => Math.max(along(j, 1), along(j, -1)));
}

export const boxOf = (sizes: Float64Array): Polyhedron =>
  Polyhedron.box(
    sizes.map((size) => -size),
    sizes,
  );
