import { balanceInto } from './balance.js';
import { multiplyInto, zeros, type Matrix } from './matrix.js';
import { solveInPlace } from './solve.js';
import { copy } from './vector.js';

/** With the norm scaled below 1/2, a diagonal Padé approximant of this degree is exact to rounding. */
const DEGREE = 7;

/** Balancing costs less than the squarings that it may save above this number of them. */
const FEW_SQUARINGS = 8;

/** How often `a` must be halved to bring its norm below 1/2, or -1 if it is not finite. */
function squaringsFor({ rows: n, data }: Matrix): number {
  let norm = 0;
  for (let i = 0; i < n; i++) {
    let sum = 0;
    for (let j = 0; j < n; j++) sum += Math.abs(data[i * n + j]);
    norm = Math.max(norm, sum);
  }
  if (!(norm < Infinity)) return -1;
  let squarings = 0;
  for (; norm > 0.5; squarings++) norm /= 2;
  return squarings;
}

/**
 * Returns a function that sets out = exp(a) for n by n matrices, by scaling and squaring, without allocating.
 *
 * A large entry, from a fast mode or from the units, forces a short first step, over which the slow modes differ from 1
 * by less than rounding. So each diagonal entry is carried as its distance from 1, until it has fallen below 1/2.
 */
export function createExponential(n: number): (out: Matrix, a: Matrix) => void {
  const [power, product, denominator, scaled] = Array.from({ length: 4 }, () => zeros(n, n));
  const [units, ones] = [new Float64Array(n), new Float64Array(n)];

  /** out = exp(a / 2^squarings) - I. */
  function firstStep(out: Matrix, a: Matrix, squarings: number): void {
    let shrink = 1;
    for (let k = 0; k < squarings; k++) shrink /= 2;
    for (let i = 0; i < n * n; i++) {
      out.data[i] = power.data[i] = shrink * a.data[i];
      denominator.data[i] = (i % (n + 1) === 0 ? 1 : 0) - power.data[i] / 2;
    }
    for (let k = 2, coefficient = 0.5; k <= DEGREE; k++) {
      coefficient *= (DEGREE - k + 1) / (k * (2 * DEGREE - k + 1));
      multiplyInto(product, power, a);
      for (let i = 0; i < n * n; i++) {
        const term = coefficient * (power.data[i] = shrink * product.data[i]);
        if (k % 2 === 1) out.data[i] += 2 * term;
        denominator.data[i] += k % 2 === 0 ? term : -term;
      }
    }
    solveInPlace(denominator, out);
  }

  /** Squares out + diag(ones), and leaves it in the same form. */
  function square(out: Matrix): void {
    const { data } = out;
    for (let i = 0; i < n; i++) {
      if (ones[i] === 0 || data[i * (n + 1)] > -0.5) continue;
      data[i * (n + 1)] += 1;
      ones[i] = 0;
    }
    multiplyInto(product, out, out);
    for (let i = 0, at = 0; i < n; i++)
      for (let j = 0; j < n; j++, at++) data[at] = product.data[at] + (ones[i] + ones[j]) * data[at];
  }

  return (out, a) => {
    let squarings = squaringsFor(a);
    if (squarings < 0) return void out.data.fill(NaN);
    const balances = squarings > FEW_SQUARINGS;
    if (balances) {
      balanceInto(units, a);
      copy(scaled.data, a.data);
      for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) scaled.data[i * n + j] *= units[j] / units[i];
      // Balancing can make long chains of entries small, and the approximant is exact only for chains of 2 DEGREE.
      squarings = Math.max(squaringsFor(scaled), FEW_SQUARINGS);
    }
    firstStep(out, balances ? scaled : a, squarings);
    for (let i = 0; i < n; i++) ones[i] = 1;
    for (let k = 0; k < squarings; k++) square(out);
    for (let i = 0; i < n; i++) out.data[i * (n + 1)] += ones[i];
    for (let i = 0; balances && i < n; i++) for (let j = 0; j < n; j++) out.data[i * n + j] *= units[i] / units[j];
  };
}

/** The matrix exponential. */
export function expm(a: Matrix): Matrix {
  const out = zeros(a.rows, a.rows);
  createExponential(a.rows)(out, a);
  return out;
}
