// The sets that hold what the estimate misses in one step: over all the constraints, and at each step of the horizon.
import { subtract, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import type { ConvexSet } from '../../../../src/sets/operands.js';
import { image, Polyhedron } from '../../../../src/sets/polyhedron.js';
import { spread, sumOf } from '../shared/disturbance.js';
import type { Belief, Learner } from './learning.js';

/** The constraints, and the set of E w. */
export interface Arena {
  readonly X: Polyhedron;
  readonly U: Polyhedron;
  readonly D: Polyhedron;
  readonly maxVertices: number;
}

/** The hull of every map's image of a set. */
const product = (maps: readonly Matrix[], set: Polyhedron): Polyhedron =>
  Polyhedron.spanning(
    maps.flatMap((M) => set.corners.points.map((point) => image(M, point))),
    maps[0].rows,
  );

export class Uncertainty {
  /** For a state anywhere in X. */
  readonly W: ConvexSet;
  private readonly plants: { A: Matrix; B: Matrix }[];
  private readonly errors: { A: Matrix[]; B: Matrix[] };
  /** The part that does not depend on the state. */
  private readonly rest: ConvexSet;

  constructor(
    private readonly arena: Arena,
    learner: Learner,
    { set, estimate }: Belief,
  ) {
    const { A, B } = learner.plantAt(estimate);
    this.plants = set.corners.points.map((point) => learner.plantAt(point));
    this.errors = {
      A: this.plants.map((plant) => subtract(plant.A, A)),
      B: this.plants.map((plant) => subtract(plant.B, B)),
    };
    this.rest = sumOf(spread(this.errors.B, byCorners(arena.U)), arena.D);
    this.W = sumOf(spread(this.errors.A, byCorners(arena.X)), this.rest);
  }

  /** W with its vertices, unless they are too many. */
  explicit(): Polyhedron | undefined {
    const { X, U, D, maxVertices } = this.arena;
    const few = (set: Polyhedron): boolean => set.corners.points.length <= maxVertices;
    const parts = [product(this.errors.A, X), product(this.errors.B, U), D];
    return parts.reduce<Polyhedron | undefined>(
      (sum, part) => (sum && few(sum) && few(part) ? sum.plus(part) : undefined),
      Polyhedron.spanning([new Float64Array(X.dimension)]),
    );
  }

  /** Where the state can be at each step under any admissible inputs. Nothing, if it must leave X. */
  reachable(x: Float64Array, steps: number): Polyhedron[] | undefined {
    const { X, U, D } = this.arena;
    const maps = this.plants.map(({ A }) => A);
    const driven = this.simple(
      this.simple(
        product(
          this.plants.map(({ B }) => B),
          U,
        ),
      ).plus(D),
    );
    const sets = [Polyhedron.spanning([x])];
    // If one step leads to all of X, the steps after it are taken to do so too.
    while (sets.length < steps && sets[sets.length - 1] !== X) {
      const free = this.simple(this.simple(product(maps, sets[sets.length - 1])).plus(driven));
      const next = X.contains(free, 0) ? free : this.simple(free.intersect(X));
      if (next.isEmpty) return undefined;
      sets.push(next !== free && free.contains(X) ? X : byCorners(next));
    }
    while (sets.length < steps) sets.push(X);
    return sets;
  }

  /** For each of these sets of states, the support of the error along each row. */
  tightening(rows: readonly Float64Array[], sets: readonly Polyhedron[]): Float64Array[] {
    const rest = rows.map((row) => this.rest.support(row));
    const turned = this.errors.A.map(transpose).map((back) => rows.map((row) => image(back, row)));
    const known = new Map<Polyhedron, Float64Array>();
    for (const set of new Set(sets))
      known.set(
        set,
        new Float64Array(rows.length).map((_, r) => rest[r] + Math.max(...turned.map((each) => set.reach(each[r])))),
      );
    return sets.map((set) => (known.get(set) as Float64Array).slice());
  }

  /** The set itself, or its box if it has too many vertices. Beyond the plane, sums soon have far too many. */
  private simple(set: Polyhedron): Polyhedron {
    const most =
      set.dimension > 2 ? Math.min(this.arena.maxVertices, 2 ** (set.dimension + 1)) : this.arena.maxVertices;
    return set.corners.points.length <= most ? set : Polyhedron.box(set.box.min, set.box.max);
  }
}

/** The same set in the form whose support is quickest. */
const byCorners = (set: Polyhedron): Polyhedron => Polyhedron.spanning(set.corners.points, set.dimension);
