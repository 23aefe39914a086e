// Predictions under u = K x + c, as matrices that multiply s = (x, c_0, c_1, ...) and p = (p_0, p_1, ...).
import {
  add,
  blockMatrix,
  multiply,
  rescale,
  scale,
  submatrix,
  tabulate,
  transpose,
  zeros,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { maxAbs } from '../../../../src/linalg/vector.js';
import type { BlockSize } from '../../../../src/models/contractions.js';
import type { NormBounded } from '../../../../src/models/model.js';
import { naturalGain, slabsOf, type ScaledData } from '../scaled.js';
import type { Terminal } from '../terminal.js';
import { blockPlaces } from '../uncertainty.js';

/** `value s + spread p`. */
interface Signal {
  readonly value: Matrix;
  readonly spread: Matrix;
}

/** A bound on the square of a signal, for every p that is no longer than q in any block. */
export interface Condition extends Signal {
  readonly q: Signal & { readonly blocks: readonly BlockSize[] };
}

export interface Conditions {
  /** Their bounds add up to the cost, but for that of the present state. */
  readonly costs: readonly Condition[];
  /** Each is at most 1. */
  readonly limits: readonly (Condition & { readonly name: string })[];
}

/** A block of p at one step: its columns, and the q that bounds it. */
interface Channel extends BlockSize {
  readonly first: number;
  readonly q: Matrix;
}

const above = (parts: readonly Matrix[], cols: number): Matrix =>
  blockMatrix([[zeros(0, cols)], ...parts.map((part) => [part])]);

/** Splits a signal in (s, p), and keeps the channels that reach it: the others would need infinite multipliers. */
function condition(signal: Matrix, channels: readonly Channel[], known: number): Condition {
  const kept: Channel[] = [];
  for (const channel of channels.toReversed()) {
    const reaches = (matrix: Matrix): boolean =>
      maxAbs(submatrix(matrix, 0, channel.first, matrix.rows, channel.rows).data) > 1e-13 * maxAbs(matrix.data);
    if (reaches(signal) || kept.some(({ q }) => reaches(q))) kept.unshift(channel);
  }
  const split = (matrix: Matrix): Signal => ({
    value: submatrix(matrix, 0, 0, matrix.rows, known),
    spread: transpose(
      above(
        kept.map(({ first, rows }) => transpose(submatrix(matrix, 0, first, matrix.rows, rows))),
        matrix.rows,
      ),
    ),
  });
  const qs = kept.map(({ q }) => q);
  const blocks = kept.map(({ rows, cols }) => ({ rows, cols }));
  return { ...split(signal), q: { ...split(above(qs, signal.cols)), blocks } };
}

export function conditionsOf(data: ScaledData, terminal: Terminal, horizon: number): Conditions {
  const { vertices, units, Qh, Rh } = data;
  const [{ A, B }, { Bp, Cq, Dq, blocks }] = [vertices[0], data.uncertainty as NormBounded];
  const [n, m] = [A.rows, B.cols];
  const K = naturalGain(terminal.K, units);
  const Ph = rescale(new Float64Array(n).fill(1), terminal.factor, units.x);
  const known = n + horizon * m;
  const width = known + horizon * Bp.cols;
  const pick = (first: number, size: number): Matrix => tabulate(size, width, (i, j) => (j === first + i ? 1 : 0));

  const channels: Channel[] = [];
  const costs: Condition[] = [];
  const limits: Conditions['limits'][number][] = [];
  const limit = (signal: Matrix, name: string): number => limits.push({ ...condition(signal, channels, known), name });
  let x = pick(0, n);
  for (let k = 0; k < horizon; k++) {
    const c = pick(n + k * m, m);
    const u = add(multiply(K, x), c);
    const q = add(multiply(Cq, x), multiply(Dq, u));
    const first = known + k * Bp.cols;
    const next = add(add(multiply(A, x), multiply(B, u)), multiply(Bp, pick(first, Bp.cols)));
    for (const { rows, cols, p, q: top } of blockPlaces(blocks))
      channels.push({ rows, cols, first: first + p, q: submatrix(q, top, 0, cols, width) });
    for (const { state, input, next: later, name } of slabsOf(data))
      limit(later ? multiply(state, next) : add(multiply(state, x), multiply(input, u)), name);
    const stage = above([multiply(k < horizon - 1 ? Qh : Ph, next), multiply(Rh, c)], width);
    costs.push(condition(stage, channels, known));
    x = next;
  }
  if (terminal.level < Infinity) limit(scale(multiply(Ph, x), 1 / Math.sqrt(terminal.level)), 'the terminal set');
  return { costs, limits };
}
