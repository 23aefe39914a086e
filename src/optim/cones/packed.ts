// Kernels between packed symmetric matrices (see `packedIndex`) and full n by n arrays.

export function unpack(full: Float64Array, n: number, packed: Float64Array, offset: number): void {
  for (let i = 0, at = offset; i < n; i++) {
    for (let j = 0; j < i; j++) full[i * n + j] = full[j * n + i] = packed[at++] * Math.SQRT1_2;
    full[i * n + i] = packed[at++];
  }
}

/** out = a b', two rows by two columns at a time so that each loaded number is used twice. */
export function multiplyTransposed(out: Float64Array, a: Float64Array, b: Float64Array, n: number): void {
  for (let i = 0; i < n; i += 2) {
    const a0 = i * n;
    const a1 = i + 1 < n ? a0 + n : a0;
    for (let j = 0; j < n; j += 2) {
      const next = j + 1 < n ? j + 1 : j;
      const b0 = j * n;
      const b1 = next * n;
      let s00 = 0;
      let s01 = 0;
      let s10 = 0;
      let s11 = 0;
      for (let k = 0; k < n; k++) {
        const x0 = a[a0 + k];
        const x1 = a[a1 + k];
        const y0 = b[b0 + k];
        const y1 = b[b1 + k];
        s00 += x0 * y0;
        s01 += x0 * y1;
        s10 += x1 * y0;
        s11 += x1 * y1;
      }
      out[a0 + j] = s00;
      out[a0 + next] = s01;
      out[a1 + j] = s10;
      out[a1 + next] = s11;
    }
  }
}

/** Packs a b', which must be symmetric. */
export function packProduct(packed: Float64Array, offset: number, a: Float64Array, b: Float64Array, n: number): void {
  for (let i = 0, at = offset; i < n; i++, at += i) {
    const row = i * n;
    for (let j = 0; j <= i; j += 2) {
      const next = j < i ? j + 1 : j;
      const b0 = j * n;
      const b1 = next * n;
      let s0 = 0;
      let s1 = 0;
      for (let k = 0; k < n; k++) {
        const x = a[row + k];
        s0 += x * b[b0 + k];
        s1 += x * b[b1 + k];
      }
      packed[at + j] = s0 * Math.SQRT2;
      packed[at + next] = next === i ? s1 : s1 * Math.SQRT2;
    }
  }
}
