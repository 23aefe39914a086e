import { count } from '../base/text.js';
import type { Field } from '../params/field.js';
import {
  declare,
  MATRIX_SCHEMA,
  objectSchema,
  readPerEntry,
  sizeReason,
  type MatrixInput,
  type Param,
  type Sized,
} from '../params/param.js';
import { boundingBox, isEmpty } from './extent.js';
import { fromBox, type Box, type Polytope } from './polytope.js';

/** Symmetric bounds, or a box with either end optional. */
export type BoxInput = MatrixInput | { readonly min?: MatrixInput; readonly max?: MatrixInput };
export type SetInput = BoxInput | { readonly A: MatrixInput; readonly b: MatrixInput };

const mapping = (keys: readonly string[], required: readonly string[]): object =>
  objectSchema(Object.fromEntries(keys.map((key) => [key, MATRIX_SCHEMA])), required);
const BOX_FORMS = [MATRIX_SCHEMA, mapping(['min', 'max'], [])];

function readBox(field: Field): Sized<Box> {
  if (!field.isMapping) {
    const bound = readPerEntry(field, { min: 0, infinite: true });
    return {
      size: bound.size,
      fit: (size, reason) => ({ min: bound.fit(size, reason).map((end) => 0 - end), max: bound.fit(size, reason) }),
    };
  }
  field.only(['min', 'max']);
  if (field.at('min').missing && field.at('max').missing) field.fail('has no bounds. Give min, max or both.');
  const low = readPerEntry(field.at('min').or(-Infinity), { infinite: true });
  const high = readPerEntry(field.at('max').or(Infinity), { infinite: true });
  return {
    size: low.size ?? high.size,
    fit(size, reason) {
      const [min, max] = [low.fit(size, reason), high.fit(size, reason)];
      const bad = min.findIndex((end, i) => end > max[i] || end === Infinity || max[i] === -Infinity);
      return bad < 0
        ? { min, max }
        : field.fail(`is empty: entry ${bad + 1} has min ${min[bad]} and max ${max[bad]}. Make min at most max.`);
    },
  };
}

function readHalfSpaces(field: Field): Sized<Polytope> {
  const A = field.at('A').matrix();
  const set = { A, b: readPerEntry(field.at('b')).fit(A.rows, `A has ${count(A.rows, 'row')}`) };
  if (isEmpty(set)) field.fail('is empty: no point has A x <= b. Check the signs.');
  return {
    size: A.cols,
    fit: (size, reason = sizeReason(size)) =>
      size === A.cols ? set : field.at('A').fail(`has ${count(A.cols, 'column')}, but ${reason}. Give ${size}.`),
  };
}

export function readSet(field: Field, bounded = false): Sized<Polytope> {
  const general = field.isMapping && !(field.at('A').missing && field.at('b').missing);
  if (field.isMapping) field.only(general ? ['A', 'b'] : ['min', 'max', 'A', 'b']);
  const sized = general ? readHalfSpaces(field) : readBox(field);
  return {
    size: sized.size,
    fit(size, reason) {
      const found = sized.fit(size, reason);
      const set = 'A' in found ? found : fromBox(found);
      if (!bounded) return set;
      const { min, max } = boundingBox(set);
      const open = min.findIndex((end, i) => !Number.isFinite(max[i] - end));
      return open < 0 ? set : field.fail(`is unbounded in entry ${open + 1}. Bound it on both sides.`);
    },
  };
}

export const set = (doc: string, { bounded = false } = {}): Param<SetInput, Sized<Polytope>> =>
  declare(doc, 'set', { anyOf: [...BOX_FORMS, mapping(['A', 'b'], ['A', 'b'])] }, (field) => readSet(field, bounded));

export const box = (doc: string): Param<BoxInput, Sized<Box>> =>
  declare(doc, 'number, list or { min, max }', { anyOf: BOX_FORMS }, readBox);
