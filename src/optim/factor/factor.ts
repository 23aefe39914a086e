import { InputError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { count } from '../../base/text.js';

/** A symmetric matrix with a fixed pattern that is filled, factored in place and then solved with. */
export interface Factor {
  readonly values: Float64Array;
  /** Where entry (i, j) is in `values`. */
  slot(i: number, j: number): number;
  factor(): void;
  /** Overwrites `x` with the solution. */
  solve(x: Float64Array): void;
}

/** A pivot that has lost this much of its diagonal entry is rounding. */
export const LOST = 1e-15;
/** What stands in for such a pivot, relative to the diagonal entry, or absolutely if that is zero. */
const RELATIVE_STAND_IN = 1e-12;
const ABSOLUTE_STAND_IN = 1e-9;

/** Lets a singular matrix be factored. Refinement against the true matrix corrects what this changes. */
export const standIn = (diagonal: number): number => RELATIVE_STAND_IN * diagonal || ABSOLUTE_STAND_IN;

export function checkFactorSize(entries: number): void {
  if (entries <= LIMITS.factorEntries) return;
  throw new InputError(
    `The optimisation problem needs more than ${count(LIMITS.factorEntries, 'number')} to factor, which is the ` +
      'limit. Use fewer unknowns, or couple fewer of them in one constraint.',
  );
}
