import { balanced } from './balance.js';
import { createExponential, expm } from './exponential.js';
import {
  add,
  blockMatrix,
  identity,
  multiply,
  multiplyInto,
  scale,
  submatrix,
  subtract,
  symmetrise,
  transpose,
  zeros,
  type Matrix,
} from './matrix.js';
import { maxAbs } from './vector.js';

/** How dx/dt = A x + B u becomes x+ = transition x + integral B u. */
export interface Sampler {
  readonly transition: Matrix;
  readonly integral: Matrix;
  /** Sets the two matrices for this A. Allocates nothing. */
  sample(A: Matrix): void;
}

/** `zoh` is exact for an input that is held over the step; `euler` gives I + dt A and dt I. */
export function createSampler(n: number, dt: number, method: 'zoh' | 'euler'): Sampler {
  const transition = zeros(n, n);
  const integral = scale(identity(n), dt);
  const generator = blockMatrix([
    [zeros(n, n), identity(n)],
    [zeros(n, n), zeros(n, n)],
  ]);
  const flow = zeros(2 * n, 2 * n);
  const exponential = createExponential(2 * n);

  function hold(A: Matrix): void {
    for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) generator.data[2 * n * i + j] = dt * A.data[i * n + j];
    exponential(flow, generator);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        transition.data[i * n + j] = flow.data[2 * n * i + j];
        integral.data[i * n + j] = dt * flow.data[2 * n * i + n + j];
      }
    }
  }

  function euler(A: Matrix): void {
    multiplyInto(transition, integral, A);
    for (let i = 0; i < n; i++) transition.data[i * n + i] += 1;
  }

  return { transition, integral, sample: method === 'zoh' ? hold : euler };
}

/**
 * An estimate of the error of exp(A dt) in balanced units, relative to its largest entry or to 1: its distance from the
 * cube of a third of the step, which is rounded differently. It is taken as 0 where too little happens in a step to lose digits.
 */
export function samplingError(A: Matrix, dt: number): number {
  if (A.rows * maxAbs(A.data) * dt < 100) return 0;
  const step = scale(balanced(A), dt);
  if (A.rows * maxAbs(step.data) < 100) return 0;
  const [whole, third] = [expm(step), expm(scale(step, 1 / 3))];
  return maxAbs(subtract(whole, multiply(third, third, third)).data) / Math.max(1, maxAbs(whole.data));
}

/**
 * The covariance that white noise of this density adds to the state of dx/dt = A x + noise over one step. Van Loan's
 * exponential contains exp(-A dt), which overflows for a fast stable A, so it is taken over a short step and doubled.
 */
export function discretiseNoise(A: Matrix, density: Matrix, dt: number): Matrix {
  const n = A.rows;
  const size = maxAbs(density.data);
  if (size === 0) return zeros(n, n);
  const doublings = Math.max(0, Math.ceil(Math.log2(n * maxAbs(A.data) * dt)));
  const step = dt / 2 ** doublings;
  const flow = expm(
    blockMatrix([
      [scale(A, -step), scale(density, 1 / size)],
      [zeros(n, n), scale(transpose(A), step)],
    ]),
  );
  let covariance = multiply(transpose(submatrix(flow, n, n, n, n)), submatrix(flow, 0, n, n, n));
  // The transition is carried as its distance from the identity, in which slow modes keep their digits.
  const sampler = createSampler(n, step, 'zoh');
  sampler.sample(A);
  let change = multiply(A, sampler.integral);
  for (let k = 0; k < doublings; k++) {
    const transition = add(identity(n), change);
    covariance = add(covariance, multiply(transition, covariance, transpose(transition)));
    change = add(scale(change, 2), multiply(change, change));
  }
  return symmetrise(scale(covariance, size * step));
}
