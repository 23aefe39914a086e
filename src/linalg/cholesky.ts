// In-place kernels on n by n row-major arrays, for the solver and the tick path.

/** Overwrites the lower triangle of `a` with L, where a = L L'. False if `a` is not positive definite. */
export function choleskyInPlace(a: Float64Array, n: number): boolean {
  for (let j = 0; j < n; j++) {
    const rowJ = j * n;
    let pivot = a[rowJ + j];
    for (let k = 0; k < j; k++) pivot -= a[rowJ + k] * a[rowJ + k];
    if (!(pivot > 0)) return false;
    const root = Math.sqrt(pivot);
    const inverse = 1 / root;
    a[rowJ + j] = root;
    for (let rowI = rowJ + n; rowI < n * n; rowI += n) {
      let sum = a[rowI + j];
      for (let k = 0; k < j; k++) sum -= a[rowI + k] * a[rowJ + k];
      a[rowI + j] = sum * inverse;
    }
  }
  return true;
}

/** Overwrites `x` with the solution of L L' x = x. */
export function choleskySolve(lower: Float64Array, n: number, x: Float64Array): void {
  for (let i = 0; i < n; i++) {
    let sum = x[i];
    for (let k = 0; k < i; k++) sum -= lower[i * n + k] * x[k];
    x[i] = sum / lower[i * n + i];
  }
  for (let i = n - 1; i >= 0; i--) {
    const value = (x[i] /= lower[i * n + i]);
    for (let k = 0; k < i; k++) x[k] -= lower[i * n + k] * value;
  }
}
