import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import type { Constants, Expression } from '../expr/compile.js';
import { identity, shape, zeros, type Matrix } from '../linalg/matrix.js';
import type { Field } from '../params/field.js';
import type { Dynamics, MatrixKey } from './model.js';

/** One set of matrices as written. If they use variables, `evaluate` refills them. */
export interface WrittenDynamics {
  readonly dynamics: Dynamics;
  evaluate(): void;
}

function limit(field: Field, size: number, noun: string): void {
  if (size > LIMITS.states) field.fail(`gives ${count(size, noun)}; the limit is ${LIMITS.states}. Reduce the model.`);
}

/** Where n rows are needed, a flat list of n numbers can only be meant as one column. */
function asMeant(field: Field, given: Matrix, n: number): Matrix {
  const flat = Array.isArray(field.value) && typeof field.at(0).value !== 'object';
  return flat && given.rows === 1 && given.cols === n ? { ...given, rows: n, cols: 1 } : given;
}

/** Checks a matrix that acts on n states. */
export function readColumns(field: Field, given: Matrix, n: number): Matrix {
  const matrix = asMeant(field, given, n);
  limit(field, matrix.cols, 'input');
  return matrix.rows === n
    ? matrix
    : field.fail(`is ${shape(given)}, but A has ${count(n, 'state')}. Give ${count(n, 'row')}.`);
}

/** Either of Bd and Dd is zero if only the other is given. */
function readMeasured(
  fieldOf: (key: MatrixKey) => Field,
  read: (key: MatrixKey) => Matrix,
  { rows: outputs, cols: n }: Matrix,
): Pick<Dynamics, 'Bd' | 'Dd'> {
  const [intoState, intoOutput] = [fieldOf('Bd'), fieldOf('Dd')];
  if (intoState.missing && intoOutput.missing) return {};
  const Bd = intoState.missing ? undefined : readColumns(intoState, read('Bd'), n);
  if (Bd && (intoOutput.missing || intoOutput.value === 0)) return { Bd, Dd: zeros(outputs, Bd.cols) };
  const given = read('Dd');
  const Dd = asMeant(intoOutput, given, outputs);
  limit(intoOutput, Dd.cols, 'measured disturbance');
  const measured = (Bd ?? Dd).cols;
  if (Dd.rows !== outputs || Dd.cols !== measured)
    intoOutput.fail(
      `is ${shape(given)}, but the model has ${count(outputs, 'output')} and ${count(measured, 'measured disturbance')}. Give a ${outputs}x${measured} matrix.`,
    );
  return { Bd: Bd ?? zeros(n, measured), Dd };
}

/** Reads A, B, C, D, E, Bd and Dd, fills in the defaults, and checks that the sizes agree. */
export function readMatrices(fieldOf: (key: MatrixKey) => Field, variables?: Constants): WrittenDynamics {
  const expressions: Expression[] = [];
  const read = (key: MatrixKey): Matrix => {
    const field = fieldOf(key);
    if (field.missing) field.fail('is missing. A model needs A and B.');
    if (!variables) return field.matrix();
    return expressions[expressions.push(field.expression(variables)) - 1].value;
  };

  const A = read('A');
  const n = A.rows;
  if (A.cols !== n) fieldOf('A').fail(`is ${shape(A)}. Give a square matrix.`);
  if (n > LIMITS.states)
    fieldOf('A').fail(`has ${count(n, 'state')}; the limit is ${LIMITS.states}. Reduce the model.`);
  const intoStates = (key: 'B' | 'E'): Matrix => readColumns(fieldOf(key), read(key), n);
  const B = intoStates('B');
  const E = fieldOf('E').missing ? identity(n) : intoStates('E');
  const C = fieldOf('C').missing ? identity(n) : read('C');
  if (C.cols !== n) fieldOf('C').fail(`is ${shape(C)}, but A has ${count(n, 'state')}. Give ${count(n, 'column')}.`);
  limit(fieldOf('C'), C.rows, 'output');
  const D = fieldOf('D').missing || fieldOf('D').value === 0 ? zeros(C.rows, B.cols) : read('D');
  if (D.rows !== C.rows || D.cols !== B.cols) {
    fieldOf('D').fail(
      `is ${shape(D)}, but the model has ${count(C.rows, 'output')} and ${count(B.cols, 'input')}. Give a ${C.rows}x${B.cols} matrix.`,
    );
  }
  return {
    dynamics: { A, B, C, D, E, ...readMeasured(fieldOf, read, C) },
    evaluate() {
      for (let i = 0; i < expressions.length; i++) expressions[i].evaluate();
    },
  };
}
