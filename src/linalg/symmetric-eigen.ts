/**
 * Eigenvalues of small symmetric matrices without allocating: Householder reduction to tridiagonal form, then QR
 * steps with Wilkinson shifts. The solver calls this several times an iteration; design-time code uses decompose.ts.
 */
export class SymmetricEigen {
  /** The eigenvalues from the last call, in no particular order. */
  readonly values: Float64Array;
  private readonly off: Float64Array;
  private readonly work: Float64Array;

  constructor(private readonly n: number) {
    this.values = new Float64Array(n);
    this.off = new Float64Array(n);
    this.work = new Float64Array(n);
  }

  /**
   * Decomposes a = V diag(values) V'. Reads the lower triangle of `a` and destroys it. If `rows` is given, that n by n
   * matrix is multiplied by V' from the left. False if the iteration failed, which takes a non-finite entry.
   */
  decompose(a: Float64Array, rows: Float64Array | null): boolean {
    this.tridiagonalise(a, rows);
    const { n, values, off } = this;
    let budget = 40 * n;
    for (let last = n - 1; last > 0;) {
      let first = last;
      while (first > 0 && !(Math.abs(off[first]) <= 2e-16 * (Math.abs(values[first]) + Math.abs(values[first - 1])))) {
        first--;
      }
      if (first === last) last--;
      else if (budget-- > 0) this.sweep(first, last, rows);
      else return false;
    }
    return true;
  }

  /** Returns an array that starts with the least eigenvalue of `a`, which is destroyed, or with NaN on failure. */
  least(a: Float64Array): Float64Array {
    const { values } = this;
    if (!this.decompose(a, null)) values[0] = NaN;
    for (let i = 1; i < this.n; i++) if (values[i] < values[0]) values[0] = values[i];
    return values;
  }

  /** Leaves the diagonal in `values` and entry (i, i - 1) in `off[i]`. Row i of `a` holds its reflector v. */
  private tridiagonalise(a: Float64Array, rows: Float64Array | null): void {
    const { n, values, off, work } = this;
    for (let i = n - 1; i > 0; i--) {
      const v = i * n;
      const pivot = a[v + i - 1];
      values[i] = a[v + i];
      let rest = 0;
      for (let k = 0; k < i - 1; k++) rest += a[v + k] * a[v + k];
      if (rest < 1e-280) {
        off[i] = pivot;
        continue;
      }
      const length = Math.sqrt(rest + pivot * pivot);
      off[i] = pivot > 0 ? -length : length;
      a[v + i - 1] = pivot - off[i];
      const beta = 1 / (length * (length + Math.abs(pivot)));

      let along = 0;
      for (let j = 0; j < i; j++) {
        const vj = a[v + j];
        let sum = a[j * n + j] * vj;
        for (let k = 0; k < j; k++) {
          const entry = a[j * n + k];
          sum += entry * a[v + k];
          work[k] += entry * vj;
        }
        work[j] = sum;
      }
      for (let j = 0; j < i; j++) along += work[j] * a[v + j];
      along *= 0.5 * beta;
      for (let j = 0; j < i; j++) {
        const vj = a[v + j];
        const wj = (work[j] = beta * (work[j] - along * vj));
        for (let k = 0; k <= j; k++) a[j * n + k] -= vj * work[k] + wj * a[v + k];
      }
      if (rows === null) continue;
      for (let c = 0; c < n; c++) {
        let sum = 0;
        for (let j = 0; j < i; j++) sum += a[v + j] * rows[j * n + c];
        sum *= beta;
        for (let j = 0; j < i; j++) rows[j * n + c] -= sum * a[v + j];
      }
    }
    values[0] = a[0];
  }

  /** One implicit QR step on the unreduced part first..last. */
  private sweep(first: number, last: number, rows: Float64Array | null): void {
    const { n, values, off } = this;
    const half = 0.5 * (values[last - 1] - values[last]);
    const square = off[last] * off[last];
    const root = Math.sqrt(half * half + square);
    let x = values[first] - values[last] + square / (half < 0 ? half - root : half + root);
    let bulge = off[first + 1];
    for (let k = first; k < last; k++) {
      const radius = Math.sqrt(x * x + bulge * bulge);
      const c = radius === 0 ? 1 : x / radius;
      const s = radius === 0 ? 0 : bulge / radius;
      if (k > first) off[k] = radius;
      const coupling = off[k + 1];
      const mixed = s * (values[k + 1] - values[k]) + 2 * c * coupling;
      values[k] += s * mixed;
      values[k + 1] -= s * mixed;
      x = off[k + 1] = c * mixed - coupling;
      if (k + 1 < last) {
        bulge = s * off[k + 2];
        off[k + 2] *= c;
      }
      if (rows === null) continue;
      for (let top = k * n, end = top + n; top < end; top++) {
        const upper = rows[top];
        const lower = rows[top + n];
        rows[top] = c * upper + s * lower;
        rows[top + n] = c * lower - s * upper;
      }
    }
  }
}
