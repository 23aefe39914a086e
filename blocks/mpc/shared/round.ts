// Constraints that may also bound a weighted 2-norm, for the blocks that can honour one.
import { definiteness, factorSemidefinite } from '../../../src/linalg/decompose.js';
import { diagonalOf, scale, type Matrix } from '../../../src/linalg/matrix.js';
import { inverse } from '../../../src/linalg/solve.js';
import { Field } from '../../../src/params/field.js';
import {
  declare,
  group,
  MATRIX_SCHEMA,
  NUMBER_SCHEMA,
  objectSchema,
  readWeight,
  type MatrixInput,
  type NumberInput,
  type Sized,
} from '../../../src/params/param.js';
import { readSet, set, type SetInput } from '../../../src/sets/param.js';
import type { Polytope } from '../../../src/sets/polytope.js';
import { CONSTRAINTS_DOC, eachKind } from './constraints.js';

/** The points with v' weight v ≤ norm². */
export interface Ball {
  readonly norm: number;
  readonly weight: Matrix;
}

/** The points that lie in both parts. */
export interface RoundSet {
  readonly size: number | undefined;
  readonly flat?: Sized<Polytope>;
  readonly ball?: Sized<Ball>;
}

const FLAT_KEYS = ['min', 'max', 'A', 'b'] as const;

type RoundSetInput =
  | SetInput
  | ({ readonly norm: NumberInput; readonly weight?: MatrixInput } & {
      readonly [K in (typeof FLAT_KEYS)[number]]?: MatrixInput;
    });

function readRoundSet(field: Field): RoundSet {
  if (field.isMapping) field.only([...FLAT_KEYS, 'norm', 'weight']);
  if (!field.isMapping || (field.at('norm').missing && field.at('weight').missing)) {
    const flat = readSet(field);
    return { size: flat.size, flat };
  }
  const norm = field.at('norm').number({ above: 0 });
  const weight = readWeight(field.at('weight').or(1), false);
  const rest = FLAT_KEYS.flatMap((key) => (field.at(key).missing ? [] : [[key, field.at(key).value]]));
  const flat = rest.length > 0 ? readSet(new Field(Object.fromEntries(rest), field.path, field.scope)) : undefined;
  return {
    size: weight.size ?? flat?.size,
    flat,
    ball: { size: weight.size, fit: (size, reason) => ({ norm, weight: weight.fit(size, reason) }) },
  };
}

const ROUND_SCHEMA = objectSchema(
  { norm: NUMBER_SCHEMA, ...Object.fromEntries(['weight', ...FLAT_KEYS].map((key) => [key, MATRIX_SCHEMA])) },
  ['norm'],
);

export const roundConstraintsParam = group(
  `${CONSTRAINTS_DOC} A set may bound a \`norm\`.`,
  eachKind((doc) =>
    declare<RoundSetInput, RoundSet>(doc, 'set', { anyOf: [set(doc).schema, ROUND_SCHEMA] }, readRoundSet),
  ),
);

/** F such that the ball is |F v| ≤ 1. */
export const ballFactor = ({ norm, weight }: Ball): Matrix => scale(factorSemidefinite(weight), 1 / norm);

/** The least box about a ball, or all of space if its weight is singular. */
export function ballExtent({ norm, weight }: Ball): [min: Float64Array, max: Float64Array] {
  const max =
    definiteness(weight) === 'definite'
      ? diagonalOf(inverse(weight)).map((entry) => norm * Math.sqrt(entry))
      : new Float64Array(weight.rows).fill(Infinity);
  return [max.map((end) => -end), max];
}
