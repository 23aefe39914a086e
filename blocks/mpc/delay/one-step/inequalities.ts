// The matrix inequalities of one-step MPC with delayed states. After the first move the law is u = Kb X⁻¹ x, and the
// cost to come is at most γ times
//   x' X⁻¹ x + Σ |C x(k-l)|² in U1⁻¹ + Σ (d - l + 1) |C (x(k-l+1) - x(k-l))|² in U2⁻¹,   l = 1..d,
// with the two sums once for each delay.
import { scale, transpose, zeros } from '../../../../src/linalg/matrix.js';
import {
  beside,
  blockDiagonal,
  mul,
  part,
  stack,
  sub,
  sum,
  tr,
  type Affine,
  type Operand,
} from '../../../../src/optim/model/affine.js';
import type { Parameter, Problem } from '../../../../src/optim/model/problem.js';
import type { OneStepData } from './design.js';

export interface Functional {
  readonly gamma: Affine;
  readonly X: Affine;
  readonly Kb: Affine;
  /** A weight that ε makes useless is left out, since its U would tend to infinity and the minimum not be attained. */
  readonly weights: readonly { readonly U1?: Affine; readonly U2?: Affine }[];
}

export function functionalUnknowns(lmi: Problem, { units, delays, epsilon }: OneStepData): Functional {
  return {
    gamma: lmi.scalar(),
    X: lmi.symmetric(units.x.length),
    Kb: lmi.matrix(units.u.length, units.x.length),
    weights: delays.map(({ C }) => ({
      U1: epsilon === 1 ? undefined : lmi.symmetric(C.rows),
      U2: epsilon === 0 ? undefined : lmi.symmetric(C.rows),
    })),
  };
}

type Square = readonly [a: Affine, M: Operand];
const DECREASE = 'the decrease of the cost';

/** corner ⪰ Σ a' M⁻¹ a. */
function arrow(lmi: Problem, corner: Operand, squares: readonly Square[], name?: string): void {
  const live = squares.filter(([a]) => a.rows > 0);
  lmi.psd([[corner], ...live.map(([a, M], i) => [a, ...new Array<number>(i).fill(0), M])], name);
}

/** On the present state and each delayed one. */
function independentDecrease(
  lmi: Problem,
  { vertices, delays, Qh, Rh }: OneStepData,
  { gamma, X, Kb, weights }: Functional,
): void {
  const U1 = weights.map((weight) => weight.U1 as Affine);
  const delayed = U1.reduce((total, U) => total + U.rows, 0);
  const ofPresent = (a: Affine): Affine => beside(a, zeros(a.rows, delayed));
  for (const { A, B, Ad } of vertices) {
    const next = beside(sum(mul(A, X), mul(B, Kb)), ...Ad.map((matrix, j) => mul(matrix, U1[j])));
    const stored = delays.map(({ C }, j): Square => [ofPresent(mul(C, X)), U1[j]]);
    arrow(
      lmi,
      blockDiagonal(X, ...U1),
      [[next, X], ...stored, [ofPresent(mul(Qh, X)), gamma], [ofPresent(mul(Rh, Kb)), gamma]],
      DECREASE,
    );
  }
}

/** The descriptor form, on the state and its change. Each W is d times the paper's. */
function dependentDecrease(lmi: Problem, data: OneStepData, { gamma, X, Kb, weights }: Functional): void {
  const { vertices, delays, Qh, Rh, epsilon } = data;
  const n = X.rows;
  const [Y, Z, W] = [lmi.matrix(n, n), lmi.matrix(n, n), delays.map(() => lmi.symmetric(2 * n))];
  const change = beside(Z, Y);
  const ofState = (a: Affine): Affine => beside(a, zeros(a.rows, n));
  const ofChange = (a: Affine): Affine => beside(zeros(a.rows, n), a);
  for (const { A, B, Ad } of vertices) {
    const atOnce = sum(A, ...delays.map(({ C }, j) => mul(epsilon, Ad[j], C)));
    const D = stack(change, sub(ofState(sum(mul(atOnce, X), mul(-1, X), mul(B, Kb))), change));
    const squares: Square[] = [
      [change, X],
      [ofState(mul(Qh, X)), gamma],
      [ofState(mul(Rh, Kb)), gamma],
    ];
    delays.forEach(({ lag, C }, j) => {
      const { U1, U2 } = weights[j] as { U1?: Affine; U2: Affine };
      const back = transpose(Ad[j]);
      squares.push([mul(Math.sqrt(lag), C, change), U2]);
      if (U1) squares.push([ofState(mul(C, X)), U1], [ofChange(mul(U1, scale(back, 1 - epsilon))), U1]);
      arrow(lmi, W[j], [[ofChange(mul(U2, scale(back, epsilon * Math.sqrt(lag)))), U2]], DECREASE);
    });
    arrow(lmi, mul(-1, sum(D, tr(D), ...W)), squares, DECREASE);
  }
}

export function costDecrease(lmi: Problem, data: OneStepData, functional: Functional): void {
  (data.epsilon === 0 ? independentDecrease : dependentDecrease)(lmi, data, functional);
}

/** What the problem knows of the present and the past, all divided by `length`. */
export interface Known {
  readonly length: Parameter;
  readonly x: Parameter;
  /** For each delay, C x(k-d), and square roots of the two sums over the past, so that their size does not grow with d. */
  readonly pasts: readonly { readonly oldest: Parameter; readonly levels: Parameter; readonly changes: Parameter }[];
}

export const knownParameters = (lmi: Problem, { units, delays }: OneStepData): Known => ({
  length: lmi.parameter(1),
  x: lmi.parameter(units.x.length),
  pasts: delays.map(({ C: { rows } }) => ({
    oldest: lmi.parameter(rows),
    levels: lmi.parameter(rows, rows),
    changes: lmi.parameter(rows, rows),
  })),
});

/** At every vertex, the first stage and the functional of the next state cost at most γ. */
export function firstMove(
  lmi: Problem,
  data: OneStepData,
  { gamma, X, weights }: Functional,
  { x, pasts }: Known,
  u: Affine,
): void {
  function share(square: Square): Affine {
    const bound = lmi.scalar();
    arrow(lmi, bound, [square]);
    return bound;
  }
  const sharesOf = (root: Affine, U?: Affine): Affine[] =>
    U ? Array.from({ length: root.rows }, (_, i) => share([tr(part(root, i, 0, 1, root.cols)), U])) : [];
  const certain = [
    share([stack(mul(data.Qh, x), mul(data.Rh, u)), gamma]),
    ...weights.flatMap(({ U1, U2 }, j) => [...sharesOf(pasts[j].levels, U1), ...sharesOf(pasts[j].changes, U2)]),
  ];
  for (const { A, B, Ad } of data.vertices) {
    const next = sum(mul(A, x), mul(B, u), ...Ad.map((matrix, j) => mul(matrix, pasts[j].oldest)));
    const changes = data.delays.flatMap(({ lag, C }, j) => {
      const { U2 } = weights[j];
      return U2 ? [share([mul(Math.sqrt(lag), C, sub(next, x)), U2])] : [];
    });
    lmi.atMost(sum(...certain, share([next, X]), ...changes), 1);
  }
}

/** The limits hold at the first move, and all over the ellipsoid of X that the later states lie in. */
export function withinLimits(
  lmi: Problem,
  { limits }: OneStepData,
  { X, Kb }: Functional,
  { x, length }: Known,
  u: Affine,
): void {
  for (const { state, input, oneSided, name } of limits) {
    arrow(lmi, X, [[mul(length, sum(mul(state, X), mul(input, Kb))), 1]], name);
    if (!input.data.some(Boolean)) continue;
    const now = mul(length, sum(mul(state, x), mul(input, u)));
    if (oneSided) lmi.atMost(now, 1, name);
    else lmi.normAtMost(now, 1, name);
  }
}
