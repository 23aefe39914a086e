// The dead times of a transfer function, as they are written.
import { count, short } from '../base/text.js';
import { shape, tabulate, zeros, type Matrix } from '../linalg/matrix.js';
import type { Field } from '../params/field.js';

export const DEAD_TIME_KEYS = ['delay', 'inputDelay', 'outputDelay'] as const;

/** One number stands for all, and a list for a single row or column. */
function readSeconds(field: Field, rows: number, cols: number, remedy: string): Matrix {
  if (field.missing) return zeros(rows, cols);
  const given = field.matrix();
  const { data } = given;
  const negative = data.find((value) => value < 0);
  if (negative) field.fail(`has the dead time ${short(negative)}, but a delay cannot be negative. Give 0 or more.`);
  if (data.length === 1) return tabulate(rows, cols, () => data[0]);
  const isList = Math.min(rows, cols) === 1 && Math.min(given.rows, given.cols) === 1;
  if (data.length !== rows * cols || !(isList || given.rows === rows)) field.fail(`is ${shape(given)}, but ${remedy}`);
  return { rows, cols, data };
}

/** The whole dead time from each input to each output, in seconds. */
export function readDeadTimes(model: Field, outputs: number, inputs: number): Matrix {
  const [ins, outs] = [count(inputs, 'input'), count(outputs, 'output')];
  const pairs = readSeconds(
    model.at('delay'),
    outputs,
    inputs,
    `the model has ${outs} and ${ins}. Give one number or a ${outputs}x${inputs} matrix, or use inputDelay or outputDelay for a list.`,
  );
  const before = readSeconds(model.at('inputDelay'), 1, inputs, `the model has ${ins}. Give one for each.`);
  const after = readSeconds(model.at('outputDelay'), outputs, 1, `the model has ${outs}. Give one for each.`);
  return tabulate(outputs, inputs, (i, j) => pairs.data[i * inputs + j] + before.data[j] + after.data[i]);
}
