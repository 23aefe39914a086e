// The matrix inequalities of min-max MPC. The law is u = Y G⁻¹ x, and the ellipsoids are x' Q⁻¹ x ≤ 1.
import { mul, sub, sum, tr, type Affine, type Operand } from '../../../src/optim/model/affine.js';
import type { Problem } from '../../../src/optim/model/problem.js';
import type { ScaledData } from './scaled.js';

export interface Ellipsoid {
  readonly Q: Affine;
  /** At most G'Q⁻¹G: Q itself where G is Q, and G + G' - Q where the inequality is dilated. */
  readonly pivot: Affine;
}

export interface Feedback {
  readonly G: Affine;
  readonly Y: Affine;
  /** The bound on the cost. */
  readonly gamma: Affine;
  /** One for all vertices, or one for each. */
  readonly ellipsoids: readonly Ellipsoid[];
}

export function feedbackUnknowns(lmi: Problem, { units, vertices }: ScaledData, dilated: boolean): Feedback {
  const n = units.x.length;
  const G = dilated ? lmi.matrix(n, n) : lmi.symmetric(n);
  const own = (): Ellipsoid => {
    const Q = lmi.symmetric(n);
    return { Q, pivot: sub(sum(G, tr(G)), Q) };
  };
  return {
    G,
    Y: lmi.matrix(units.u.length, n),
    gamma: lmi.scalar(),
    ellipsoids: dilated ? vertices.map(own) : [{ Q: G, pivot: G }],
  };
}

/** gamma x'Q⁻¹x falls by the stage cost from each vertex's ellipsoid to every ellipsoid, so the plant may switch at will. */
export function costDecrease(
  lmi: Problem,
  { vertices, Qh, Rh }: ScaledData,
  { G, Y, gamma, ellipsoids }: Feedback,
): void {
  vertices.forEach(({ A, B }, j) => {
    const { pivot } = ellipsoids[j] ?? ellipsoids[0];
    for (const { Q } of ellipsoids) {
      lmi.psd(
        [[pivot], [sum(mul(A, G), mul(B, Y)), Q], [mul(Qh, G), 0, gamma], [mul(Rh, Y), 0, 0, gamma]],
        'the decrease of the cost',
      );
    }
  });
}

/** The constraints hold all over the ellipsoids, once these are enlarged `size` times. */
export function withinBounds(lmi: Problem, { slabs }: ScaledData, { G, Y, ellipsoids }: Feedback, size: Operand): void {
  ellipsoids.forEach(({ pivot }, j) => {
    const stated = new Set<string>();
    for (const { state, input, name, vertex = j } of slabs) {
      const key = `${state.data.join()} ${input.data.join()}`;
      if (stated.has(key) || (ellipsoids.length > 1 && vertex !== j)) continue;
      stated.add(key);
      lmi.psd([[pivot], [mul(size, sum(mul(state, G), mul(input, Y))), 1]], name);
    }
  });
}
