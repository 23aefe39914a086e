// The closed loops of u = K x + (L - K) v. In e = x - v and v they fall apart: K acts on e, and L on v.
import {
  add,
  blockMatrix,
  diag,
  identity,
  multiply,
  scale,
  submatrix,
  subtract,
  zeros,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { slabsOf, type ScaledData } from '../scaled.js';

/** A saturated input lies between that of K and L and that of V and H, as long as the latter is within its bounds. */
export interface Gains {
  readonly K: Matrix;
  readonly L: Matrix;
  readonly V?: Matrix;
  readonly H?: Matrix;
}

/** One vertex, with one choice of inputs that saturate. Both matrices multiply (e, v). */
export interface Loop {
  readonly next: Matrix;
  readonly input: Matrix;
}

/** |value (e, v)| ≤ 1: now, or only from the `next` step on. */
export interface Row {
  readonly value: Matrix;
  readonly next: boolean;
  readonly name: string;
}

export const alongDiagonal = (a: Matrix, b: Matrix): Matrix =>
  blockMatrix([
    [a, zeros(a.rows, b.cols)],
    [zeros(b.rows, a.cols), b],
  ]);

/** Times (x, v), this is (e, v). */
export const toErrors = (n: number): Matrix =>
  blockMatrix([
    [identity(n), scale(identity(n), -1)],
    [zeros(n, n), identity(n)],
  ]);

/** The inputs that have a bound. */
export const boundedInputs = ({ bounds, units }: ScaledData): number[] =>
  Array.from(units.u.keys()).filter((i) => bounds.some(({ kind, input }) => kind === 'u' && input.data[i] !== 0));

/** Diagonal matrices with 0 for each input that saturates, and 1 for the others. In the first, none does. */
export function patternsOf(data: ScaledData): Matrix[] {
  const bounded = boundedInputs(data);
  return Array.from({ length: 2 ** bounded.length }, (_, bits) =>
    diag(data.units.u.map((_, i) => (bounded.includes(i) && (bits >> bounded.indexOf(i)) & 1 ? 0 : 1))),
  );
}

/** The gains are in natural units. */
export function loopsOf(data: ScaledData, { K, L, V, H }: Gains): { loops: Loop[]; rows: Row[] } {
  const free = blockMatrix([[K, L]]);
  const held = V && H ? blockMatrix([[V, H]]) : free;
  const inputs = held === free ? [free] : patternsOf(data).map((E) => add(held, multiply(E, subtract(free, held))));
  const n = K.cols;
  const loops = data.vertices.flatMap(({ A, B }) =>
    inputs.map((input) => {
      const closed = (first: number): Matrix => add(A, multiply(B, submatrix(input, 0, first, input.rows, n)));
      return { next: alongDiagonal(closed(0), closed(n)), input };
    }),
  );
  const rows = slabsOf(data).flatMap(({ kind, state, input, next, name }) =>
    (kind === 'u' || next ? [held] : inputs).map((gain) => ({
      value: add(blockMatrix([[state, state]]), multiply(input, gain)),
      next,
      name,
    })),
  );
  return { loops, rows };
}
