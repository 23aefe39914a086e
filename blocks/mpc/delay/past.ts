// What the controllers of delayed models share.
import { svd } from '../../../src/linalg/decompose.js';
import { add, blockMatrix, rescale, submatrix, transpose, type Matrix } from '../../../src/linalg/matrix.js';
import type { Lag } from '../../../src/models/lags.js';
import type { DelayedTerm, Dynamics, Model } from '../../../src/models/model.js';
import type { Checks } from '../../control/model-checks.js';
import { inverted, naturalUnits, type Units } from '../shared/units.js';

/** For a controller that plans in discrete time. */
export function warnOfSampledDelay({ warn }: Checks, model: Model): void {
  if (model.integrated)
    warn(
      `No sampled model is exact for the delayed state of ${model.label}. This one is right to order dt², and guarantees do not cover the rest. With "discretisation: euler" the plant and the controller agree.`,
    );
}

/** The matrices by which the next state depends on the state and the input, with A and B as lag 0. */
const termsOf = ({ A, B, delayed = [] }: Dynamics): DelayedTerm[] => [
  { of: 'x', lag: 0, matrix: A },
  { of: 'u', lag: 0, matrix: B },
  ...delayed,
];

/** Natural units, found as if every delayed term acted at once and none cancelled another. */
export function unitsOf(vertices: readonly Dynamics[], Q: Matrix, R: Matrix): Units {
  const lumped = (dynamics: Dynamics, of: Lag['of']): Matrix =>
    termsOf(dynamics)
      .flatMap((term): Matrix[] => (term.of === of ? [{ ...term.matrix, data: term.matrix.data.map(Math.abs) }] : []))
      .reduce(add);
  return naturalUnits(
    vertices.map((each) => ({ ...each, A: lumped(each, 'x'), B: lumped(each, 'u') })),
    Q,
    R,
  );
}

export const termsInUnits = (dynamics: Dynamics, units: Units): DelayedTerm[] =>
  termsOf(dynamics).map((term) => ({ ...term, matrix: rescale(inverted(units.x), term.matrix, units[term.of]) }));

/** Orthonormal rows that span the rows of these matrices. */
export function rowSpace(matrices: readonly Matrix[]): Matrix {
  const { values, V } = svd(blockMatrix(matrices.map((matrix) => [matrix])));
  return transpose(submatrix(V, 0, 0, V.rows, values.filter((value) => value > 1e-12 * values[0]).length));
}
