// Constraints as controllers and monitors declare them.
import { entryName, short } from '../../../src/base/text.js';
import { row, type Matrix } from '../../../src/linalg/matrix.js';
import { sizeOf, type Model } from '../../../src/models/model.js';
import * as param from '../../../src/param.js';
import {
  declare,
  MATRIX_SCHEMA,
  type MatrixInput,
  type Param,
  type ParamValues,
  type Sized,
} from '../../../src/params/param.js';
import type { SetInput } from '../../../src/sets/param.js';
import type { Polytope } from '../../../src/sets/polytope.js';

/** The signals that a constraint can bound, each declared by `set`. */
export const eachKind = <In, Out>(
  set: (doc: string) => Param<In, Out>,
): Record<'u' | 'du' | 'x' | 'y', Param<In, Out | undefined, false>> => ({
  u: set('On the input.').optional(),
  du: set('On the change of the input in one step.').optional(),
  x: set('On the state.').optional(),
  y: set('On the output.').optional(),
});

export const CONSTRAINTS_DOC = 'Sets for the input, its change in one step, the state and the output.';

const kinds = eachKind((doc) => {
  const { kind, schema, read } = param.set(doc);
  return declare<SetInput, Sized<Polytope>>(doc, kind, schema, (field) =>
    field.isMapping && !field.at('norm').missing
      ? field
          .at('norm')
          .fail(
            'makes a round set, but this controller takes only flat bounds. Give a box or { A, b } inside it, or use an LMI controller such as mpc.min-max.',
          )
      : read(field),
  );
});

export const constraintsParam = param.group(CONSTRAINTS_DOC, kinds);

export type Constraints = { readonly [K in keyof typeof kinds]?: Polytope };

export function fitConstraints(given: ParamValues<typeof kinds>, model: Model): Constraints {
  return {
    u: given.u?.fit(...sizeOf(model, 'inputs')),
    du: given.du?.fit(...sizeOf(model, 'inputs')),
    x: given.x?.fit(...sizeOf(model, 'states')),
    y: given.y?.fit(...sizeOf(model, 'outputs')),
  };
}

/** One half-space a v ≤ b of a constraint, with the name that a failure reports. */
export interface HalfSpace {
  readonly a: Matrix;
  readonly b: number;
  readonly name: string;
}

/** `setting` is where the user wrote the set, and `signal` what it bounds. */
export function halfSpaces(set: Polytope | undefined, setting: string, signal: string): HalfSpace[] {
  if (!set) return [];
  return Array.from(set.b, (b, i) => {
    const a = row(set.A, i);
    const entry = a.data.findIndex(Boolean);
    const rule = set.box
      ? `${entryName(signal, entry, a.cols)} ${a.data[entry] > 0 ? '<=' : '>='} ${short(b * a.data[entry] + 0)}`
      : `row ${i + 1}`;
    return { a, b, name: `${setting} (${rule})` };
  });
}

/** Earlier inputs, newest first, of which only the newest is used. */
export const lastInputParam = declare<MatrixInput, Sized<Float64Array>>(
  'The inputs before the first step, newest first, a row each. Limits on `du` start from the newest. Default: zero.',
  'matrix',
  MATRIX_SCHEMA,
  (field) => {
    const history = field.matrix();
    return {
      size: undefined,
      fit(size) {
        if (history.data.length === 1) return new Float64Array(size).fill(history.data[0]);
        if (history.cols === size || size === 1) return history.data.slice(0, size);
        return field.fail(
          `has rows of ${history.cols}, but the input has ${size} entries. Give one row for each earlier step.`,
        );
      },
    };
  },
).optional();
