import type { SparseMatrix } from '../../linalg/sparse.js';
import type { Cell } from '../../linalg/vector.js';

/**
 * One cone of a problem, with the Nesterov-Todd scaling W of its current slack s and multiplier z: W⁻ᵀs = Wz = λ.
 * Every vector spans all the rows of G, and a cone touches only its own rows.
 */
export interface Cone {
  /** The number of eigenvalues of a member. */
  readonly degree: number;
  /** The sets of unknowns, each ascending, that this cone couples in G'W⁻¹W⁻ᵀG. */
  readonly cliques: readonly Int32Array[];
  /** Adds this cone's part of G'W⁻¹W⁻ᵀG. `slots[c]` places the lower triangle of clique c, row by row. */
  addNormal(values: Float64Array, slots: readonly Int32Array[]): void;
  /** Lowers `least` to the least eigenvalue of v, which is not negative when v is in the cone. */
  lowerMargin(v: Float64Array, least: Cell): void;
  /** v += amount e, where e is the cone's identity. */
  addIdentity(v: Float64Array, amount: Cell): void;
  /** Computes W and λ. False if s or z is not strictly inside the cone. */
  setScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean;
  /** out = W⁻ᵀ v. */
  scalePrimal(out: Float64Array, v: Float64Array): void;
  /** out = W⁻¹ v. */
  unscaleDual(out: Float64Array, v: Float64Array): void;
  /** Mehrotra's corrector: out = λ + λ \ (ds ∘ dz - target e), for scaled directions. */
  correct(out: Float64Array, lambda: Float64Array, ds: Float64Array, dz: Float64Array, target: Cell): void;
  /** Shortens the step, if need be, so that λ + step d is in the cone. */
  shortenStep(lambda: Float64Array, d: Float64Array, step: Cell): void;
}

/** The unknowns that occur in rows `from..to` of G, ascending. */
export function unknownsOf(G: SparseMatrix, from: number, to: number): Int32Array {
  return Int32Array.from(new Set(G.indices.subarray(G.starts[from], G.starts[to]))).sort();
}
