import { allFinite, maxAbs } from '../../../src/linalg/vector.js';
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

export function createLimiter(set: Polytope | undefined): Limiter {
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
