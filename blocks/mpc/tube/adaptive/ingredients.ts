// What follows from one estimate and one parameter set: the gain, the tube's shape and the terminal set.
import { definiteness } from '../../../../src/linalg/decompose.js';
import { add, multiply, scale, subtract, symmetrise, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import { minimalInvariantSet } from '../../../../src/sets/minimal.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import { boxOf, reaches } from '../shared/disturbance.js';
import { Missing } from '../shared/gains.js';
import {
  crossSections,
  EXCESSES,
  normalised,
  obstacle,
  rowsUnder,
  centresOf,
  NO_TUBE,
  type Regulation,
} from '../shared/invariants.js';
import { closedLoop, stageWeight, type Setup } from '../shared/setup.js';
import type { Belief, Learner } from './learning.js';
import { Uncertainty, type Arena } from './uncertainty.js';

export interface Workshop {
  readonly setup: Setup;
  readonly arena: Arena;
  readonly learner: Learner;
  readonly tubeTerms?: number;
  readonly tubeTolerance: number;
}

export interface Law {
  readonly K: Matrix;
  readonly P: Matrix;
}

export interface Ingredients extends Law {
  readonly belief: Belief;
  readonly A: Matrix;
  readonly B: Matrix;
  readonly uncertainty: Uncertainty;
  /** The cross-section: invariant, and within the limits under K. */
  readonly S: Polyhedron;
  readonly isSeries: boolean;
  /** The same, with a bound of 1 on every row. */
  readonly facets: Polytope;
  /** The centres at which S can be left to K for ever. */
  readonly centres: Polytope;
}

/** The series needs the origin inside the disturbance, by this share of the constraints. */
const SMALLEST = 1e-9;
/** The problem grows with the square of the vertices, so past this many the coarser set is worth its small loss. */
const LONGEST_SERIES = 40;

/** The scaled series if it has few enough vertices and fits the limits, and otherwise a coarser invariant set. */
function crossSection(
  workshop: Workshop,
  regulation: Regulation,
  uncertainty: Uncertainty,
): Pick<Ingredients, 'S' | 'isSeries'> | Missing {
  const { arena, tubeTerms: terms, tubeTolerance } = workshop;
  const { maxVertices } = arena;
  const sizes = reaches(arena.X);
  const usable = (S: Polyhedron): boolean =>
    S.corners.points.length <= maxVertices &&
    S.halfSpaces.b.every((end) => end > 0) &&
    regulation.rows.every(({ row }) => S.reach(row.data) < 1);
  const W = uncertainty.explicit();
  if (
    W &&
    W.affineDimension === W.dimension &&
    W.minus(boxOf(sizes.map((size) => SMALLEST * size))).contains(sizes.map(() => 0))
  ) {
    const most = terms ? maxVertices : Math.min(maxVertices, LONGEST_SERIES);
    const tolerance = sizes.map((size) => tubeTolerance * size);
    const { set } = minimalInvariantSet(regulation.loop, W, { terms, tolerance, maxVertices: most, maxTerms: most });
    if (set && usable(set)) return { S: set, isSeries: true };
  }
  let fewest = Infinity;
  for (const S of crossSections(regulation, EXCESSES.slice(1))) {
    if (usable(S)) return { S: Polyhedron.spanning(S.corners.points), isSeries: false };
    fewest = Math.min(fewest, S.corners.points.length);
  }
  return fewest < Infinity
    ? new Missing(`There is no tube within maxVertices: the simplest has ${fewest} vertices`, 1)
    : NO_TUBE;
}

export function ingredientsFor(workshop: Workshop, belief: Belief, { K, P }: Law): Ingredients | Missing {
  const { setup, arena, learner } = workshop;
  const plant = learner.plantAt(belief.estimate);
  const uncertainty = new Uncertainty(arena, learner, belief);
  const regulation = {
    loop: [closedLoop(plant, K)],
    W: uncertainty.W,
    rows: rowsUnder(setup.limits, K),
    sizes: reaches(arena.X),
  };
  const shape = obstacle(regulation, 'terminal set') ?? crossSection(workshop, regulation, uncertainty);
  if (shape instanceof Missing) return shape;
  const { S } = shape;
  const centres = centresOf(regulation, S);
  if (centres instanceof Missing) return centres;
  return { ...plant, K, P, belief, uncertainty, ...shape, facets: normalised(S), centres: normalised(centres) };
}

/** Part (b) of Criterion 4: the old weight still bounds the old stage cost and the new cost to go. */
export function costCannotRise(setup: Setup, old: Law, plant: { A: Matrix; B: Matrix }, { K, P }: Law): boolean {
  const loop = closedLoop(plant, K);
  const needed = add(multiply(transpose(loop), P, loop), stageWeight(setup, old.K));
  return definiteness(symmetrise(subtract(scale(old.P, 1 + 1e-9), needed))) !== 'indefinite';
}
