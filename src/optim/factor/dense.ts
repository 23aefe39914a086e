import { choleskySolve } from '../../linalg/cholesky.js';
import { checkFactorSize, LOST, standIn, type Factor } from './factor.js';

/** Cholesky factorisation of a full positive semidefinite matrix, held in its lower triangle. */
export class DenseFactor implements Factor {
  readonly values: Float64Array;
  private support?: Int32Array;

  constructor(private readonly n: number) {
    checkFactorSize(n * n);
    this.values = new Float64Array(n * n);
  }

  slot(i: number, j: number): number {
    return Math.max(i, j) * this.n + Math.min(i, j);
  }

  factor(): void {
    const { n, values: a } = this;
    for (let j = 0; j < n; j++) {
      const rowJ = j * n;
      let pivot = a[rowJ + j];
      for (let k = 0; k < j; k++) pivot -= a[rowJ + k] * a[rowJ + k];
      if (pivot > LOST * a[rowJ + j]) a[rowJ + j] = pivot;
      else a[rowJ + j] = standIn(a[rowJ + j]);
      const inverse = 1 / (a[rowJ + j] = Math.sqrt(a[rowJ + j]));
      for (let i = j + 1; i < n; i += 2) {
        const row0 = i * n;
        const row1 = i + 1 < n ? row0 + n : row0;
        let sum0 = a[row0 + j];
        let sum1 = a[row1 + j];
        for (let k = 0; k < j; k++) {
          const entry = a[rowJ + k];
          sum0 -= a[row0 + k] * entry;
          sum1 -= a[row1 + k] * entry;
        }
        a[row0 + j] = sum0 * inverse;
        a[row1 + j] = sum1 * inverse;
      }
    }
  }

  /**
   * Factors M'M from the columns of M, which are destroyed, by Householder QR. M'M is never formed, so this keeps
   * twice as many digits as `factor` when M is badly conditioned.
   */
  factorColumns(columns: readonly Float64Array[]): void {
    const { n, values } = this;
    const support = (this.support ??= new Int32Array(columns[0].length));
    for (let j = 0; j < n; j++) {
      const v = columns[j];
      let above = 0;
      let below = 0;
      for (let i = 0; i < j; i++) above += (values[j * n + i] = v[i]) ** 2;
      for (let i = j; i < v.length; i++) below += v[i] * v[i];
      const length = Math.sqrt(below);
      const whole = Math.sqrt(above + below);
      const sign = v[j] > 0 ? -1 : 1;
      values[j * n + j] = sign * (length > LOST * whole ? length : whole > 0 ? standIn(whole) : Math.sqrt(standIn(0)));
      if (length === 0) continue;
      const beta = 1 / (length * (length + Math.abs(v[j])));
      v[j] -= sign * length;
      // Most of v is zero, and each pass over the rest serves two columns.
      let used = 0;
      for (let i = j; i < v.length; i++) if (v[i] !== 0) support[used++] = i;
      for (let c = j + 1; c < n; c += 2) {
        const first = columns[c];
        const second = c + 1 < n ? columns[c + 1] : first;
        let along0 = 0;
        let along1 = 0;
        for (let k = 0; k < used; k++) {
          const i = support[k];
          along0 += v[i] * first[i];
          along1 += v[i] * second[i];
        }
        along0 *= beta;
        along1 *= second === first ? 0 : beta;
        for (let k = along0 === 0 && along1 === 0 ? used : 0; k < used; k++) {
          const i = support[k];
          const entry = v[i];
          first[i] -= along0 * entry;
          second[i] -= along1 * entry;
        }
      }
    }
  }

  solve(x: Float64Array): void {
    choleskySolve(this.values, this.n, x);
  }
}
