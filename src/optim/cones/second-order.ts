import { positionOf, type SparseMatrix } from '../../linalg/sparse.js';
import type { Cell } from '../../linalg/vector.js';
import { unknownsOf, type Cone } from './cone.js';

/** v₀ ≥ |v₁..|. With J = diag(1, -I), the scaling obeys W⁻² = (2 J w w'J - J) / η², where w'Jw = 1. */
export class SecondOrderCone implements Cone {
  readonly degree = 1;
  readonly cliques: Int32Array[];
  private readonly w: Float64Array;
  private inverseEta = 1;
  /** For each entry of G in this cone's rows, its unknown's place in the clique. */
  private readonly local: Int32Array;
  private readonly work: Float64Array;

  constructor(
    private readonly G: SparseMatrix,
    private readonly offset: number,
    private readonly size: number,
  ) {
    const unknowns = unknownsOf(G, offset, offset + size);
    this.cliques = [unknowns];
    this.local = G.indices
      .subarray(G.starts[offset], G.starts[offset + size])
      .map((unknown) => positionOf(unknowns, 0, unknowns.length, unknown));
    this.w = new Float64Array(size);
    this.work = new Float64Array(unknowns.length);
  }

  addNormal(values: Float64Array, slots: readonly Int32Array[]): void {
    const { starts, values: g } = this.G;
    const { offset, local, work, w } = this;
    const slot = slots[0];
    const base = starts[offset];
    const weight = this.inverseEta * this.inverseEta;
    work.fill(0);
    for (let r = 0; r < this.size; r++) {
      const sign = r === 0 ? -1 : 1;
      for (let from = starts[offset + r], to = starts[offset + r + 1], i = from; i < to; i++) {
        const li = local[i - base];
        const factor = sign * weight * g[i];
        work[li] += sign * w[r] * g[i];
        for (let j = from, row = (li * (li + 1)) >> 1; j <= i; j++)
          values[slot[row + local[j - base]]] += factor * g[j];
      }
    }
    for (let i = 0, at = 0; i < work.length; i++) {
      const factor = 2 * weight * work[i];
      for (let j = 0; j <= i; j++) values[slot[at++]] += factor * work[j];
    }
  }

  /** The inner product without the first entry. */
  private tail(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (let i = this.offset + 1, end = this.offset + this.size; i < end; i++) sum += a[i] * b[i];
    return sum;
  }

  /** v'Jv, factored to avoid cancellation. */
  private determinant(v: Float64Array): number {
    const norm = Math.sqrt(this.tail(v, v));
    return (v[this.offset] - norm) * (v[this.offset] + norm);
  }

  lowerMargin(v: Float64Array, least: Cell): void {
    least[0] = Math.min(least[0], v[this.offset] - Math.sqrt(this.tail(v, v)));
  }

  addIdentity(v: Float64Array, amount: Cell): void {
    v[this.offset] += amount[0];
  }

  setScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    const { offset, size, w } = this;
    const sSize = Math.sqrt(this.determinant(s));
    const zSize = Math.sqrt(this.determinant(z));
    if (!(sSize > 0 && zSize > 0 && s[offset] > 0 && z[offset] > 0)) return false;
    const s0 = s[offset] / sSize;
    const z0 = z[offset] / zSize;
    const gamma = Math.sqrt(0.5 * (1 + s0 * z0 + this.tail(s, z) / (sSize * zSize)));
    const mean = Math.sqrt(sSize * zSize);
    this.inverseEta = Math.sqrt(zSize / sSize);
    w[0] = (s0 + z0) / (2 * gamma);
    lambda[offset] = gamma * mean;
    for (let i = 1; i < size; i++) {
      const si = s[offset + i] / sSize;
      const zi = z[offset + i] / zSize;
      w[i] = (si - zi) / (2 * gamma);
      lambda[offset + i] = (mean * ((gamma + z0) * si + (gamma + s0) * zi)) / (s0 + z0 + 2 * gamma);
    }
    return gamma > 0;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    const { offset, size, w, inverseEta } = this;
    let along = 0;
    for (let i = 1; i < size; i++) along += w[i] * v[offset + i];
    const shift = along / (1 + w[0]) - v[offset];
    out[offset] = inverseEta * (w[0] * v[offset] - along);
    for (let i = 1; i < size; i++) out[offset + i] = inverseEta * (v[offset + i] + shift * w[i]);
  }

  unscaleDual(out: Float64Array, v: Float64Array): void {
    this.scalePrimal(out, v);
  }

  correct(out: Float64Array, lambda: Float64Array, ds: Float64Array, dz: Float64Array, target: Cell): void {
    const { offset } = this;
    const end = offset + this.size;
    const head = ds[offset] * dz[offset] + this.tail(ds, dz) - target[0];
    for (let i = offset + 1; i < end; i++) out[i] = ds[offset] * dz[i] + dz[offset] * ds[i];
    const first = (lambda[offset] * head - this.tail(lambda, out)) / this.determinant(lambda);
    out[offset] = lambda[offset] + first;
    for (let i = offset + 1; i < end; i++) out[i] = lambda[i] + (out[i] - first * lambda[i]) / lambda[offset];
  }

  /** Maps λ to the identity; the least eigenvalue of the image of d then gives the step. */
  shortenStep(lambda: Float64Array, d: Float64Array, step: Cell): void {
    const { offset } = this;
    const size = Math.sqrt(this.determinant(lambda));
    const head = (lambda[offset] * d[offset] - this.tail(lambda, d)) / size;
    const factor = (head + d[offset]) / (lambda[offset] + size);
    let squares = 0;
    for (let i = offset + 1; i < offset + this.size; i++) squares += (d[i] - factor * lambda[i]) ** 2;
    const rate = (Math.sqrt(squares) - head) / size;
    if (rate * step[0] > 1) step[0] = 1 / rate;
  }
}
