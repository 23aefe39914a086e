import { shape, zeros, type Matrix } from '../linalg/matrix.js';
import { copy } from '../linalg/vector.js';
import type { Field } from './field.js';
import { declare, MATRIX_SCHEMA, type MatrixInput, type Param, type Sized } from './param.js';

/** A vector that depends on the tick `k` and the time `t`. */
export interface Formula {
  readonly size: number;
  /** The value at tick k, in an array that the next call overwrites. */
  at(k: number): Float64Array;
}

function readFormula(field: Field, more: Record<string, Matrix> = {}): Formula {
  const [tick, time] = [zeros(1, 1), zeros(1, 1)];
  const { value, evaluate } = field.expression(new Map(Object.entries({ k: tick, t: time, ...more })));
  if (value.rows > 1 && value.cols > 1) field.fail(`is ${shape(value)}. Give a number or a vector.`);
  const { tickLength } = field.scope;
  return {
    size: value.data.length,
    at(k) {
      tick.data[0] = k;
      time.data[0] = k * tickLength;
      evaluate();
      return value.data;
    },
  };
}

/** An expression, or a list of them, in `k` and `t`. */
export const formula = (doc: string): Param<MatrixInput, Formula> =>
  declare(doc, 'expression in k and t', MATRIX_SCHEMA, (field) => readFormula(field));

export interface FormulaOfSignal {
  readonly size: number;
  at(k: number, signal: Float64Array): Float64Array;
}

/** The same in a signal too, whose size `fit` takes. */
export const formulaOfSignal = (doc: string, name: string): Param<MatrixInput, Sized<FormulaOfSignal>> =>
  declare(doc, `expression in ${name}, k and t`, MATRIX_SCHEMA, (field) => ({
    size: undefined,
    fit(entries) {
      const slot = zeros(entries, 1);
      const { size, at } = readFormula(field, { [name]: slot });
      return { size, at: (k, signal) => (copy(slot.data, signal), at(k)) };
    },
  }));
