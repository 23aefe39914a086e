// Kernels for the tick path and the solver. They allocate nothing and check no sizes.
import type { Matrix } from './matrix.js';

/** out = x. For the short vectors of a control loop this is several times as fast as `out.set(x)`. */
export function copy(out: Float64Array, x: Float64Array): void {
  for (let i = 0; i < x.length; i++) out[i] = x[i];
}

export function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

/** out += factor x. */
export function addScaled(out: Float64Array, factor: number, x: Float64Array): void {
  for (let i = 0; i < x.length; i++) out[i] += factor * x[i];
}

/** out = factor x. */
export function setScaled(out: Float64Array, factor: number, x: Float64Array): void {
  for (let i = 0; i < x.length; i++) out[i] = factor * x[i];
}

/** The largest magnitude, or NaN if there is one. */
export function maxAbs(x: Float64Array): number {
  let most = 0;
  for (let i = 0; i < x.length; i++) {
    const size = Math.abs(x[i]);
    if (size > most) most = size;
    else if (size !== size) return NaN;
  }
  return most;
}

/** out = a x. `out` must not be `x`. */
export function setProduct(out: Float64Array, a: Matrix, x: Float64Array): void {
  const { rows, cols, data } = a;
  for (let i = 0, at = 0; i < rows; i++) {
    let sum = 0;
    for (let j = 0; j < cols; j++) sum += data[at++] * x[j];
    out[i] = sum;
  }
}

/** out += a x. `out` must not be `x`. */
export function addProduct(out: Float64Array, a: Matrix, x: Float64Array): void {
  const { rows, cols, data } = a;
  for (let i = 0, at = 0; i < rows; i++) {
    let sum = out[i];
    for (let j = 0; j < cols; j++) sum += data[at++] * x[j];
    out[i] = sum;
  }
}

/** out[index] += x' a x. The result goes to an array because a returned number may be boxed on the heap. */
export function addQuadratic(out: Float64Array, index: number, a: Matrix, x: Float64Array): void {
  const { rows, data } = a;
  let total = 0;
  for (let i = 0, at = 0; i < rows; i++) {
    let sum = 0;
    for (let j = 0; j < rows; j++) sum += data[at++] * x[j];
    total += sum * x[i];
  }
  out[index] += total;
}
