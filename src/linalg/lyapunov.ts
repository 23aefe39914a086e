import { add, multiply, symmetrise, transpose, type Matrix } from './matrix.js';
import { maxAbs } from './vector.js';

/** Solves P = A'PA + Q by doubling the series. Throws unless every eigenvalue of A is inside the unit circle. */
export function lyapunov(A: Matrix, Q: Matrix): Matrix {
  let power = A;
  let P = Q;
  for (let doubling = 0; doubling < 60; doubling++) {
    P = add(P, multiply(transpose(power), P, power));
    power = multiply(power, power);
    if (maxAbs(power.data) < 1e-30) return symmetrise(P);
  }
  throw new RangeError('The Lyapunov equation needs a stable matrix.');
}
