// The matrix inequalities of min-max MPC. A gain is Y G⁻¹, and an ellipsoid is x' Q⁻¹ x ≤ 1.
import { equal, multiply, type Matrix } from '../../../src/linalg/matrix.js';
import { mul, signature, sub, sum, tr, type Affine, type Operand } from '../../../src/optim/model/affine.js';
import type { Problem } from '../../../src/optim/model/problem.js';
import { boundedBy, type Channels, type Term } from './s-procedure.js';
import { slabsOf, type Plant, type ScaledData } from './scaled.js';

export interface Form {
  /** An ellipsoid for each vertex, and a G apart from them. Otherwise G is the one ellipsoid's Q. */
  readonly dilated?: boolean;
  /** A gain for each vertex, to be mixed with the vertices' weights. */
  readonly scheduled?: boolean;
  /** Each gain answers for its own vertex alone, with its own G. The mixtures are then covered only if B is constant. */
  readonly separate?: boolean;
}

export interface Law {
  readonly G: Affine;
  readonly Y: Affine;
}

/** A vertex of the closed loop. */
export interface Corner extends Law {
  /** At most G'Q⁻¹G: Q itself where G is Q, and G + G' - Q where the inequality is dilated. */
  readonly pivot: Affine;
  /** A G + B Y. */
  readonly next: Affine;
}

export interface Feedback {
  /** The bound on the cost. */
  readonly gamma: Operand;
  /** Each of these has one entry for all vertices, or one for each. */
  readonly laws: readonly Law[];
  readonly ellipsoids: readonly Operand[];
  readonly corners: readonly Corner[];
}

/** The entry for vertex j, of a list that has one for each vertex or one for all. */
export const own = <T>(items: readonly T[], j: number): T => items[j] ?? items[0];

export const inputVaries = (vertices: readonly Plant[]): boolean => vertices.some(({ B }) => !equal(B, vertices[0].B));

/** Where both B and the gain vary, the closed loop is quadratic in the weights, and each pair of vertices is a corner. */
export function cornersOf(
  { vertices }: ScaledData,
  laws: readonly Law[],
  pivots: readonly Affine[],
  paired: boolean,
): Corner[] {
  const next = (i: number, j: number): Affine =>
    sum(mul(vertices[i].A, own(laws, j).G), mul(vertices[i].B, own(laws, j).Y));
  const corners = vertices.map((_, j) => ({ ...own(laws, j), pivot: own(pivots, j), next: next(j, j) }));
  if (!paired || laws.length === 1 || !inputVaries(vertices)) return corners;
  const mean = (a: Affine, b: Affine): Affine => mul(0.5, sum(a, b));
  const pairs = corners.flatMap((a, i) =>
    corners.slice(0, i).map((b, j) => ({
      G: a.G,
      Y: mean(a.Y, b.Y),
      pivot: mean(a.pivot, b.pivot),
      next: mean(next(i, j), next(j, i)),
    })),
  );
  return [...corners, ...pairs];
}

/** Whatever is `given` is not an unknown. */
export function feedbackUnknowns(
  lmi: Problem,
  data: ScaledData,
  { dilated, scheduled, separate }: Form,
  given: {
    readonly gamma?: Operand;
    readonly gains?: readonly Matrix[];
    readonly ellipsoids?: readonly Operand[];
  } = {},
): Feedback {
  const [n, m] = [data.units.x.length, data.units.u.length];
  const several = <T>(each: boolean | undefined, make: (j: number) => T): T[] =>
    each ? data.vertices.map((_, j) => make(j)) : [make(0)];
  const ellipsoids = given.ellipsoids ?? several(dilated, () => lmi.symmetric(n));
  const slacks = dilated ? several(separate, () => lmi.matrix(n, n)) : [mul(ellipsoids[0])];
  const laws = several(scheduled, (j) => ({
    G: own(slacks, j),
    Y: given.gains ? mul(given.gains[j], own(slacks, j)) : lmi.matrix(m, n),
  }));
  const pivots = dilated ? ellipsoids.map((Q, j) => sub(sum(own(slacks, j), tr(own(slacks, j))), Q)) : slacks;
  return { gamma: given.gamma ?? lmi.scalar(), laws, ellipsoids, corners: cornersOf(data, laws, pivots, !separate) };
}

function channelsOf({ uncertainty }: ScaledData, { G, Y }: Law, size: Operand = 1): Channels | undefined {
  return (
    uncertainty && { blocks: uncertainty.blocks, value: mul(size, sum(mul(uncertainty.Cq, G), mul(uncertainty.Dq, Y))) }
  );
}

/** The point lies in every ellipsoid. */
export function enclose(lmi: Problem, { ellipsoids }: Pick<Feedback, 'ellipsoids'>, point: Operand): void {
  for (const Q of ellipsoids) lmi.psd([[1], [point, Q]]);
}

/** gamma x'Q⁻¹x falls by the stage cost from each corner to every ellipsoid, so the plant may switch at will. */
export function costDecrease(lmi: Problem, data: ScaledData, { gamma, ellipsoids, corners }: Feedback): void {
  for (const corner of corners) {
    const stage: Term[] = [
      { value: mul(data.Qh, corner.G), weight: gamma },
      { value: mul(data.Rh, corner.Y), weight: gamma },
    ];
    for (const Q of ellipsoids) {
      const next = { value: corner.next, weight: Q, spread: data.uncertainty?.Bp };
      boundedBy(lmi, corner.pivot, [next, ...stage], channelsOf(data, corner), 'the decrease of the cost');
    }
  }
}

/** The constraints hold all over the ellipsoids, once these are enlarged `size` times. */
export function withinBounds(
  lmi: Problem,
  data: ScaledData,
  { corners }: Pick<Feedback, 'corners'>,
  size: Operand,
): void {
  const stated = new Set<string>();
  corners.forEach((corner, j) => {
    for (const { state, input, next, name } of slabsOf(data)) {
      // A present value is linear in the weights, so the corners that stand for pairs add nothing.
      if (!next && j >= data.vertices.length) continue;
      const value = mul(size, next ? mul(state, corner.next) : sum(mul(state, corner.G), mul(input, corner.Y)));
      const spread = next && data.uncertainty ? multiply(state, data.uncertainty.Bp) : undefined;
      const key = `${signature(corner.pivot)} ${signature(value)} ${spread?.data.join()}`;
      if (stated.has(key)) continue;
      stated.add(key);
      const channels = spread?.data.some(Boolean) ? channelsOf(data, corner, size) : undefined;
      boundedBy(lmi, corner.pivot, [{ value, spread }], channels, name);
    }
  });
}
