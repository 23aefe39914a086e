// Matrices that depend on the scheduling signal: written by the user, or blended from one for each vertex.
import { definiteness } from '../../../../src/linalg/decompose.js';
import { shape, symmetrise, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import { allFinite, copy } from '../../../../src/linalg/vector.js';
import type { Scheduling } from '../../../../src/models/model.js';
import type { Field } from '../../../../src/params/field.js';
import { declare, MATRIX_SCHEMA, type MatrixInput, type Param } from '../../../../src/params/param.js';
import { setWeights } from '../../shared/mixing.js';

/** Gives the matrix at `p`, in an object that the next call overwrites. */
export type MatrixAt = (p: Float64Array) => Matrix;

export interface WrittenMatrix {
  /** Checks it at the corners. For a weight, one number means that multiple of the identity. */
  fit(scheduling: Scheduling, rows: number, cols: number, weight?: 'definite' | 'semidefinite'): MatrixAt;
}

function readWritten(field: Field): WrittenMatrix {
  return {
    fit({ size, corners }, rows, cols, weight) {
      const variable = zeros(size, 1);
      const { value, evaluate } = field.expression(new Map([['p', variable]]));
      const multiple = weight !== undefined && value.data.length === 1;
      if (!multiple && (value.rows !== rows || value.cols !== cols))
        field.fail(`is ${shape(value)}, which does not suit the model. Give a ${rows}x${cols} matrix.`);
      const out = multiple ? zeros(rows, cols) : value;
      const at: MatrixAt = (p) => {
        copy(variable.data, p);
        evaluate();
        for (let i = 0; multiple && i < rows; i++) out.data[i * (rows + 1)] = value.data[0];
        return out;
      };
      corners.forEach((corner, j) => {
        if (!allFinite(at(corner).data)) field.fail(`is not finite at vertex ${j + 1}. Check the expression.`);
        const found = weight && definiteness(symmetrise(out));
        if (found !== weight && found !== 'definite')
          field.fail(`is not positive ${weight} at vertex ${j + 1}. Check the expression.`);
      });
      return at;
    },
  };
}

export const scheduledMatrix = (doc: string): Param<MatrixInput, WrittenMatrix> =>
  declare(doc, 'matrix, as an expression in p', MATRIX_SCHEMA, readWritten);

/** Combines the matrices with the weights that give the model at `p` from its vertices. */
export function blended(scheduling: Scheduling, matrices: readonly Matrix[]): MatrixAt {
  if (matrices.length === 1) return () => matrices[0];
  const [out, weights] = [zeros(matrices[0].rows, matrices[0].cols), new Float64Array(matrices.length)];
  return (p) => {
    setWeights(weights, scheduling, p);
    out.data.fill(0);
    for (let v = 0; v < matrices.length; v++)
      for (let at = 0; at < out.data.length; at++) out.data[at] += weights[v] * matrices[v].data[at];
    return out;
  };
}
