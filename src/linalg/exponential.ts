import { multiplyInto, zeros, type Matrix } from './matrix.js';
import { solveInPlace } from './solve.js';
import { copy } from './vector.js';

/** With the norm scaled below 1/2, a diagonal Padé approximant of this degree is exact to rounding. */
const DEGREE = 7;

/** Returns a function that sets out = exp(a) for n by n matrices, by scaling and squaring, without allocating. */
export function createExponential(n: number): (out: Matrix, a: Matrix) => void {
  const power = zeros(n, n);
  const product = zeros(n, n);
  const denominator = zeros(n, n);
  return (out, a) => {
    let norm = 0;
    for (let i = 0; i < n; i++) {
      let sum = 0;
      for (let j = 0; j < n; j++) sum += Math.abs(a.data[i * n + j]);
      norm = Math.max(norm, sum);
    }
    if (!(norm < Infinity)) return void out.data.fill(NaN);
    let squarings = 0;
    let shrink = 1;
    for (; norm * shrink > 0.5; squarings++) shrink /= 2;

    for (let i = 0; i < n * n; i++) out.data[i] = denominator.data[i] = power.data[i] = i % (n + 1) === 0 ? 1 : 0;
    for (let k = 1, coefficient = 1; k <= DEGREE; k++) {
      coefficient *= (DEGREE - k + 1) / (k * (2 * DEGREE - k + 1));
      multiplyInto(product, power, a);
      for (let i = 0; i < n * n; i++) {
        const term = coefficient * (power.data[i] = shrink * product.data[i]);
        out.data[i] += term;
        denominator.data[i] += k % 2 === 0 ? term : -term;
      }
    }
    solveInPlace(denominator, out);
    for (let k = 0; k < squarings; k++) {
      multiplyInto(product, out, out);
      copy(out.data, product.data);
    }
  };
}

/** The matrix exponential. */
export function expm(a: Matrix): Matrix {
  const out = zeros(a.rows, a.rows);
  createExponential(a.rows)(out, a);
  return out;
}
