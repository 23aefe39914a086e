// What a MAT-file holds, in the forms that a scenario would write.
import { LIMITS } from '../base/limits.js';
import { Cells, Struct, type MatValue } from '../data/mat.js';
import { findName } from '../data/names.js';
import { isMatrix, type Matrix } from '../linalg/matrix.js';
import type { Field } from '../params/field.js';
import { alongVertices } from './vertex-axis.js';

/** A row becomes a flat list, which may also stand for a column: that is how SciPy saves any vector. */
export const plainMatrix = (matrix: Matrix): unknown =>
  matrix.data.length === 1
    ? matrix.data[0]
    : matrix.rows === 1 && matrix.cols <= LIMITS.portSize
      ? Array.from(matrix.data)
      : matrix;

export function plainValue(value: MatValue): unknown {
  if (value instanceof Cells) return value.items.map(plainValue);
  if (value instanceof Struct)
    return Object.fromEntries(value.names.map((name) => [name, plainValue(value.get(name) as MatValue)]));
  return plainMatrix(value);
}

/** The coefficients of a transfer matrix are a cell array with a row for each output. */
function polynomials(value: MatValue): unknown {
  if (!(value instanceof Cells)) return plainValue(value);
  const { rows, items } = value;
  const coefficients = (item: MatValue): unknown => (isMatrix(item) ? Array.from(item.data) : plainValue(item));
  return Array.from({ length: rows }, (_, i) => items.filter((_, at) => at % rows === i).map(coefficients));
}

/** A workspace holds much besides the model, so only the usual names are taken. What would change the model is refused. */
export function modelIn(
  struct: Struct,
  reference: Field,
  file: string,
  isVertex: boolean,
  warn: (message: string) => void,
): Record<string, unknown> {
  const given = (key: string): boolean => !reference.at(key).missing;
  const upper = struct.names.includes('A');
  const find = (...spellings: string[]): MatValue | undefined => {
    // Beside an A, a small c is a damping and no output matrix.
    const name = spellings.flatMap((wanted) =>
      wanted.length === 1
        ? upper
          ? wanted
          : wanted.toLowerCase()
        : findName(wanted, struct.names).map((i) => struct.names[i]),
    );
    const value = name.map((key) => struct.get(key)).find(Boolean);
    return isMatrix(value) && value.data.length === 0 ? undefined : value;
  };
  const model: Record<string, unknown> = {};
  const [num, den] = find('A') ? [] : [find('num', 'numerator'), find('den', 'denominator')];
  if (num && den) Object.assign(model, { num: polynomials(num), den: polynomials(den) });
  else if (!find('A'))
    reference.fail(
      `finds neither A nor num and den in ${file}, which holds ${struct.names.slice(0, 20).join(', ') || 'nothing'}. Name a struct with "name", or each matrix, as in A: { file: ${file}, name: Ad }.`,
    );
  const matrices = new Map<string, MatValue>();
  for (const key of num && den ? [] : ['A', 'B', 'C', 'D']) {
    const value = given(key) ? undefined : find(key);
    if (value) matrices.set(key, value);
  }
  for (const [key, value] of alongVertices(matrices, reference, file, warn)) {
    if (value instanceof Cells && !isVertex) {
      const vertices = (model.vertices ?? value.items.map(() => ({}))) as Record<string, unknown>[];
      if (vertices.length !== value.items.length)
        reference.fail(
          `finds ${value.items.length} of ${key} in ${file}, but ${vertices.length} of another matrix. Give one for each vertex, or one for all.`,
        );
      model.vertices = vertices.map((vertex, i) => ({ ...vertex, [key]: plainValue(value.items[i]) }));
    } else model[key] = plainValue(value);
  }
  if (!given('E') && find('E'))
    reference.fail(
      `finds an E in ${file}, which may be MATLAB's descriptor matrix or the way in for disturbances. For the latter add E: { file: ${file}, name: E }; a descriptor model must first be made explicit.`,
    );
  for (const name of given('delay') || given('delayed')
    ? []
    : struct.names.filter((key) => /^(input|output|io|internal)delay$/i.test(key))) {
    const delay = struct.get(name);
    if (isMatrix(delay) && delay.data.some(Boolean))
      reference.fail(`finds ${name} in ${file}, which is not read. State it with "delay" or "delayed".`);
  }
  const step = given('Ts') ? undefined : find('Ts');
  if (isVertex) return model;
  if (step && !(given('time') && reference.at('time').value === 'continuous')) model.Ts = plainValue(step);
  else if (!given('time') && !given('Ts'))
    reference.fail(
      `cannot tell whether the model in ${file} is continuous, for it has no Ts. Add "time: continuous" or "time: discrete".`,
    );
  return model;
}
