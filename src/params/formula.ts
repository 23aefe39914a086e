import { shape, zeros } from '../linalg/matrix.js';
import { declare, MATRIX_SCHEMA, type MatrixInput, type Param } from './param.js';

/** A vector that depends on the tick `k` and the time `t`. */
export interface Formula {
  readonly size: number;
  /** The value at tick k, in an array that the next call overwrites. */
  at(k: number): Float64Array;
}

/** An expression, or a list of them, in `k` and `t`. */
export const formula = (doc: string): Param<MatrixInput, Formula> =>
  declare(doc, 'expression in k and t', MATRIX_SCHEMA, (field) => {
    const [tick, time] = [zeros(1, 1), zeros(1, 1)];
    const { value, evaluate } = field.expression(
      new Map([
        ['k', tick],
        ['t', time],
      ]),
    );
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
  });
