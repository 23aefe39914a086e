// Everything that mpc.sls bounds or weighs is a sum of matrices times present and earlier states and inputs.
import { scale } from '../../../../src/linalg/matrix.js';
import { maxAbs } from '../../../../src/linalg/vector.js';
import type { DelayedTerm } from '../../../../src/models/model.js';

export type Form = readonly DelayedTerm[];

/** A form of one row is at most b. */
export interface Bound {
  readonly form: Form;
  readonly b: number;
  readonly name: string;
}

export const isZero = (form: Form): boolean => form.every(({ matrix }) => maxAbs(matrix.data) === 0);

export const readsInput = (form: Form): boolean => form.some(({ of, lag }) => of === 'u' && lag === 0);

/** The form as `factor` times `unit`. Forms that are multiples of each other, to 13 digits, have one `key`. */
export function normalised(form: Form): { unit: Form; factor: number; key: string } {
  const entries = form.flatMap(({ matrix }) => Array.from(matrix.data));
  const largest = maxAbs(Float64Array.from(entries));
  const factor = entries.find((value) => Math.abs(value) > 0.49 * largest) ?? 1;
  const unit = form.map((term) => ({ ...term, matrix: scale(term.matrix, 1 / factor) }));
  const key = unit
    .map(({ of, lag, matrix }) => [of, lag, ...Array.from(matrix.data, (value) => value.toPrecision(13))])
    .join();
  return { unit, factor, key };
}
