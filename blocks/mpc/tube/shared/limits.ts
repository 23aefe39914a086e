// Constraints as rows F x + G u ≤ 1.
import { add, blockMatrix, column, multiply, scale, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import type { Model } from '../../../../src/models/model.js';
import { mul, sum, type Operand } from '../../../../src/optim/model/affine.js';
import type { Problem } from '../../../../src/optim/model/problem.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import type { Checks } from '../../../control/model-checks.js';
import { halfSpaces, type Constraints } from '../../shared/constraints.js';

/** One row. */
export interface Limit {
  readonly F: Matrix;
  readonly G: Matrix;
  readonly name: string;
}

export const onState = ({ G }: Limit): boolean => !G.data.some(Boolean);
export const onInput = ({ F }: Limit): boolean => !F.data.some(Boolean);

/** Those on x, u and y. A bound on an output must hold at every vertex. */
export function limitRows({ reject }: Checks, model: Model, constraints: Constraints): Limit[] {
  const [noState, noInput] = [zeros(1, model.states), zeros(1, model.inputs)];
  const limits = (['x', 'u', 'y'] as const).flatMap((kind) =>
    halfSpaces(constraints[kind], `constraints.${kind}`, kind).flatMap(({ a, b, name }) => {
      if (!(b > 0))
        reject(
          `constraints.${kind}`,
          'does not have the origin strictly inside, so no invariant set about the origin fits in it. Shift the coordinates to an operating point inside the bounds.',
        );
      const row = scale(a, 1 / b);
      if (kind !== 'y') return kind === 'x' ? { F: row, G: noInput, name } : { F: noState, G: row, name };
      return model.vertices.map(({ C, D }) => ({ F: multiply(row, C), G: multiply(row, D), name }));
    }),
  );
  const distinct = new Map(limits.toReversed().map((limit) => [`${limit.F.data} ${limit.G.data}`, limit]));
  return [...distinct.values()].reverse().filter((limit) => !onState(limit) || !onInput(limit));
}

export function limitsOf(checks: Checks, model: Model, constraints: Constraints): Limit[] {
  if (constraints.du)
    checks.reject(
      'constraints.du',
      'cannot be guaranteed by a tube controller. Remove it, or make the input a state and bound its change as u.',
    );
  const limits = limitRows(checks, model, constraints);
  return limits.length > 0
    ? limits
    : checks.reject('constraints', 'is empty, so there is nothing for a tube to keep. Bound x, u or y.');
}

export function refuseMixed({ reject }: Checks, limits: readonly Limit[]): void {
  if (limits.every((limit) => onState(limit) || onInput(limit))) return;
  reject(
    'constraints.y',
    'mixes states and inputs through D, which this controller cannot bound. Use mpc.homothetic-tube.',
  );
}

/** The points at which each of these rows is at most 1. */
export function underOne(rows: readonly Matrix[], size: number): Polyhedron {
  const A = blockMatrix([[zeros(0, size)], ...rows.map((row) => [row])]);
  return Polyhedron.of({ A, b: new Float64Array(A.rows).fill(1) });
}

/** A limit's row under the law u = K x. */
export const underGain = ({ F, G }: Limit, K: Matrix): Matrix => add(F, multiply(G, K));

/** The pairs (x, u) that meet the limits. */
export const jointSet = (limits: readonly Limit[]): Polyhedron =>
  underOne(
    limits.map(({ F, G }) => blockMatrix([[F, G]])),
    limits[0].F.cols + limits[0].G.cols,
  );

/** The support of a set along each row of a matrix, as a column. */
export function reachAlong(rows: Matrix, set: { support(direction: Float64Array): number }): Matrix {
  const { cols, data } = rows;
  return column(Array.from({ length: rows.rows }, (_, i) => set.support(data.subarray(i * cols, (i + 1) * cols))));
}

/** F x + G u + margin ≤ 1. */
export function requireLimit(qp: Problem, { F, G, name }: Limit, x: Operand, u: Operand, margin: Operand = 0): void {
  qp.atMost(sum(mul(F, x), mul(G, u), margin), 1, name);
}

/** A state may be outside its limits by this share of them, for a tube that touches them does so up to rounding. */
export const ROUNDING = 1e-6;

/** The first limit on the state alone that x breaks. Allocates nothing. */
export function brokenLimit(limits: readonly Limit[], x: Float64Array): Limit | undefined {
  for (let i = 0; i < limits.length; i++) {
    const { F, G } = limits[i];
    let [value, mixed] = [0, false];
    for (let j = 0; j < x.length; j++) value += F.data[j] * x[j];
    for (let j = 0; j < G.cols; j++) mixed ||= G.data[j] !== 0;
    if (!mixed && value > 1 + ROUNDING) return limits[i];
  }
  return undefined;
}
