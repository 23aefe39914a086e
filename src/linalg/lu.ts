// In-place kernels on n by n row-major arrays, for a matrix that is solved for many right-hand sides in turn.

/** Overwrites `a` with its LU factors, and notes the row exchanged at each step. False if `a` is singular. */
export function luInPlace(a: Float64Array, exchanges: Int32Array): boolean {
  const n = exchanges.length;
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(a[i * n + k]) > Math.abs(a[best * n + k])) best = i;
    if (!(Math.abs(a[best * n + k]) > 0)) return false;
    exchanges[k] = best;
    for (let j = 0; j < n; j++) {
      const kept = a[k * n + j];
      a[k * n + j] = a[best * n + j];
      a[best * n + j] = kept;
    }
    for (let i = k + 1; i < n; i++) {
      const factor = (a[i * n + k] /= a[k * n + k]);
      if (factor !== 0) for (let j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
    }
  }
  return true;
}

/** Overwrites `x` with a⁻¹x. */
export function luSolve(factors: Float64Array, exchanges: Int32Array, x: Float64Array): void {
  const n = exchanges.length;
  for (let i = 0; i < n; i++) {
    let sum = x[exchanges[i]];
    x[exchanges[i]] = x[i];
    for (let k = 0; k < i; k++) sum -= factors[i * n + k] * x[k];
    x[i] = sum;
  }
  for (let i = n - 1; i >= 0; i--) {
    let sum = x[i];
    for (let k = i + 1; k < n; k++) sum -= factors[i * n + k] * x[k];
    x[i] = sum / factors[i * n + i];
  }
}
