// The covariance recursion of the Kalman filter. It allocates nothing after it is made.
import { choleskyInPlace, choleskySolve } from '../../linalg/cholesky.js';
import { equal, zeros, type Matrix } from '../../linalg/matrix.js';
import type { Model } from '../../models/model.js';

export const OVERFLOW =
  'The covariance has overflowed: the measurements do not see a growing mode. Check the model, or drop fewer samples.';

/** out = a b'. `out` must be neither factor. */
function timesTranspose(out: Float64Array, a: Float64Array, rows: number, b: Matrix): void {
  const { rows: width, cols, data } = b;
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < width; j++) {
      let sum = 0;
      for (let k = 0; k < cols; k++) sum += a[i * cols + k] * data[j * cols + k];
      out[at++] = sum;
    }
  }
}

/** out = base + a P a', exactly symmetric. `work` has the size of `a`, and `out` may be `base` or `P`. */
export function setCongruence(out: Matrix, base: Matrix | undefined, a: Matrix, P: Matrix, work: Float64Array): void {
  const { rows, cols, data } = a;
  const result = out.data;
  timesTranspose(work, data, rows, P);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = base ? base.data[i * rows + j] : 0;
      for (let k = 0; k < cols; k++) sum += work[i * cols + k] * data[j * cols + k];
      result[i * rows + j] = result[j * rows + i] = sum;
    }
  }
}

/** Copies a covariance, with the rows and columns of the entries that are not valid taken from the identity. */
export function maskCovariance(out: Float64Array, covariance: Float64Array, valid: Float64Array): void {
  for (let i = 0, at = 0; i < valid.length; i++) {
    for (let j = 0; j < valid.length; j++, at++)
      out[at] = valid[i] !== 0 && valid[j] !== 0 ? covariance[at] : i === j ? 1 : 0;
  }
}

/** Returns a function that gives E Q E' in a reused matrix, and works it out again only if the model's E can change. */
export function createStateNoise({ nominal, vertices, unenclosed }: Model, Q: Matrix): (E: Matrix) => Matrix {
  const [W, work] = [zeros(nominal.E.rows, nominal.E.rows), nominal.E.data.slice()];
  const varies = unenclosed.includes('E') || vertices.some(({ E }) => !equal(E, nominal.E));
  setCongruence(W, undefined, nominal.E, Q, work);
  return (E) => {
    if (varies) setCongruence(W, undefined, E, Q, work);
    return W;
  };
}

/** The covariance P of a Kalman filter's error, through its corrections and predictions. */
export class KalmanCovariance {
  readonly P: Matrix;
  /** The filter gain of the last `correct`. */
  readonly gain: Matrix;
  /** The covariance of the last innovation. */
  readonly spread: Matrix;
  private readonly factor: Float64Array;
  private readonly cross: Float64Array;
  private readonly line: Float64Array;
  private readonly work: Float64Array;

  constructor(P0: Matrix, outputs: number) {
    const n = P0.rows;
    this.P = { ...P0, data: P0.data.slice() };
    this.gain = zeros(n, outputs);
    this.spread = zeros(outputs, outputs);
    this.factor = new Float64Array(outputs * outputs);
    this.cross = new Float64Array(n * outputs);
    this.line = new Float64Array(outputs);
    this.work = new Float64Array(n * n);
  }

  /** Takes in the valid entries of a measurement C x with noise of covariance R. False if P has overflowed. */
  correct(C: Matrix, R: Matrix, valid: Float64Array): boolean {
    const { factor, cross, line } = this;
    const { rows: m, cols: n, data: c } = C;
    const P = this.P.data;
    const gain = this.gain.data;
    const spread = this.spread.data;
    timesTranspose(cross, P, n, C);
    for (let i = 0; i < m; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = R.data[i * m + j];
        for (let k = 0; k < n; k++) sum += c[i * n + k] * cross[k * m + j];
        spread[i * m + j] = spread[j * m + i] = sum;
      }
    }
    maskCovariance(factor, spread, valid);
    if (!choleskyInPlace(factor, m)) return false;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < m; j++) line[j] = valid[j] === 0 ? 0 : cross[i * m + j];
      choleskySolve(factor, m, line);
      for (let j = 0; j < m; j++) gain[i * m + j] = line[j];
    }
    this.shrink(C, R);
    return true;
  }

  /** P = A P A' + W. */
  predict(A: Matrix, W: Matrix): void {
    setCongruence(this.P, W, A, this.P, this.work);
  }

  /** Joseph's form, (I - M C) P (I - M C)' + M R M'. It keeps its digits when the measurement is far better than P. */
  private shrink(C: Matrix, R: Matrix): void {
    const { cross, work } = this;
    const { rows: m, cols: n } = C;
    const P = this.P.data;
    const gain = this.gain.data;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        let sum = P[i * n + j];
        for (let k = 0; k < m; k++) sum -= gain[i * m + k] * cross[j * m + k];
        work[i * n + j] = sum;
      }
    }
    timesTranspose(cross, work, n, C);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < m; j++) for (let k = 0; k < m; k++) cross[i * m + j] -= gain[i * m + k] * R.data[k * m + j];
      for (let j = 0; j <= i; j++) {
        let sum = work[i * n + j];
        for (let k = 0; k < m; k++) sum -= cross[i * m + k] * gain[j * m + k];
        P[i * n + j] = P[j * n + i] = sum;
      }
    }
  }
}
