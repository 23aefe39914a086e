import type { Matrix } from '../../../src/linalg/matrix.js';
import { allFinite, cell, maxAbs, setProduct } from '../../../src/linalg/vector.js';
import { createProjection } from '../../../src/sets/extent.js';
import { contains, withUnitRows, type Polytope } from '../../../src/sets/polytope.js';

/** How far a solver's input may lie outside its set, relative to the bound, and still be taken for rounding. */
const ROUNDING = 1e-5;

/** The last check on an input before it reaches the plant. */
export interface Limiter {
  /** Whether u is finite and inside the set up to rounding. If so, the rounding is removed. */
  accept(u: Float64Array): boolean;
  /** Moves u to the nearest point of the set. */
  clip(u: Float64Array): void;
}

/** With a ball |F u| ≤ 1 as well, the set must hold the origin, and `clip` ends by shortening u. */
export function createLimiter(set: Polytope | undefined, ball?: Matrix): Limiter {
  const flat = polytopeLimiter(set);
  if (!ball) return flat;
  const image = new Float64Array(ball.rows);
  const squared = cell();
  function measure(u: Float64Array): void {
    setProduct(image, ball as Matrix, u);
    squared[0] = 0;
    for (let i = 0; i < image.length; i++) squared[0] += image[i] * image[i];
  }
  function shorten(u: Float64Array): void {
    measure(u);
    if (squared[0] > 1) for (let i = 0; i < u.length; i++) u[i] /= Math.sqrt(squared[0]);
  }
  return {
    clip(u) {
      flat.clip(u);
      shorten(u);
    },
    accept(u) {
      measure(u);
      if (!(squared[0] <= 1 + 2 * ROUNDING) || !flat.accept(u)) return false;
      shorten(u);
      return true;
    },
  };
}

function polytopeLimiter(set: Polytope | undefined): Limiter {
  if (!set) return { accept: allFinite, clip: () => undefined };
  const clip = createProjection(set);
  const { A, b } = withUnitRows(set);
  const widened = { A, b: b.map((bound) => bound + ROUNDING * (Math.abs(bound) || maxAbs(b) || 1)) };
  return {
    clip,
    accept(u) {
      if (!allFinite(u) || !contains(widened, u)) return false;
      clip(u);
      return true;
    },
  };
}
