import { choleskyInPlace } from '../../linalg/cholesky.js';
import type { SparseMatrix } from '../../linalg/sparse.js';
import type { Cell } from '../../linalg/vector.js';
import { SymmetricEigen } from '../../linalg/symmetric-eigen.js';
import { packedSize } from '../conic.js';
import type { Cone } from './cone.js';
import { multiplyTransposed, packProduct, unpack } from './packed.js';
import { SemidefiniteNormal } from './semidefinite-normal.js';

/** Positive semidefinite matrices of order n. The scaling is a congruence: T S T' = Λ and T' Λ T = Z, Λ diagonal. */
export class SemidefiniteCone implements Cone {
  readonly degree: number;
  readonly cliques: Int32Array[];
  private readonly normal: SemidefiniteNormal;
  private readonly eigen: SymmetricEigen;
  private readonly T: Float64Array;
  private readonly transposed: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly inverseRoots: Float64Array;
  private readonly a: Float64Array;
  private readonly b: Float64Array;
  private readonly c: Float64Array;

  constructor(
    G: SparseMatrix,
    private readonly offset: number,
    private readonly n: number,
  ) {
    this.degree = n;
    this.normal = new SemidefiniteNormal(G, offset, n);
    this.cliques = [this.normal.unknowns];
    this.eigen = new SymmetricEigen(n);
    this.T = new Float64Array(n * n);
    this.transposed = new Float64Array(n * n);
    this.diagonal = new Float64Array(n);
    this.inverseRoots = new Float64Array(n);
    this.a = new Float64Array(n * n);
    this.b = new Float64Array(n * n);
    this.c = new Float64Array(n * n);
  }

  addNormal(values: Float64Array, slots: readonly Int32Array[]): void {
    multiplyTransposed(this.a, this.transposed, this.transposed, this.n);
    this.normal.add(values, slots[0], this.a);
  }

  lowerMargin(v: Float64Array, least: Cell): void {
    unpack(this.a, this.n, v, this.offset);
    least[0] = Math.min(least[0], this.eigen.least(this.a)[0]);
  }

  addIdentity(v: Float64Array, amount: Cell): void {
    for (let i = 0, at = this.offset; i < this.n; at += ++i + 1) v[at] += amount[0];
  }

  /** With S = L L' and L'Z L = V Λ² V', the scaling is T = Λ^½ V' L⁻¹. */
  setScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    const { n, T, transposed, a: L, b: Z } = this;
    unpack(L, n, s, this.offset);
    if (!choleskyInPlace(L, n)) return false;
    unpack(Z, n, z, this.offset);
    sandwichLower(Z, L, this.c, n);
    invertLower(T, L, n);
    if (!this.eigen.decompose(Z, T)) return false;
    for (let i = 0, at = this.offset; i < n; i++) {
      if (!(this.eigen.values[i] > 0)) return false;
      const value = (this.diagonal[i] = Math.sqrt(this.eigen.values[i]));
      const root = Math.sqrt(value);
      this.inverseRoots[i] = 1 / root;
      for (let j = 0; j < n; j++) transposed[j * n + i] = T[i * n + j] *= root;
      for (let j = 0; j < i; j++) lambda[at++] = 0;
      lambda[at++] = value;
    }
    return true;
  }

  private congruence(out: Float64Array, by: Float64Array, v: Float64Array): void {
    const { n, offset, a, b } = this;
    // A column of G is zero in most blocks.
    const end = offset + packedSize(n);
    let first = offset;
    while (first < end && v[first] === 0) first++;
    if (first === end) {
      for (let i = offset; i < end; i++) out[i] = 0;
      return;
    }
    unpack(a, n, v, offset);
    multiplyTransposed(b, by, a, n);
    packProduct(out, offset, b, by, n);
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    this.congruence(out, this.T, v);
  }

  unscaleDual(out: Float64Array, v: Float64Array): void {
    this.congruence(out, this.transposed, v);
  }

  correct(out: Float64Array, _lambda: Float64Array, ds: Float64Array, dz: Float64Array, target: Cell): void {
    const { n, offset, a, b, c, diagonal } = this;
    unpack(a, n, ds, offset);
    unpack(b, n, dz, offset);
    multiplyTransposed(c, a, b, n);
    for (let i = 0, at = offset; i < n; i++) {
      for (let j = 0; j < i; j++)
        out[at++] = (Math.SQRT2 * (c[i * n + j] + c[j * n + i])) / (diagonal[i] + diagonal[j]);
      out[at++] = diagonal[i] + (c[i * n + i] - target[0]) / diagonal[i];
    }
  }

  /** Most blocks allow the step that another has already limited, which a Cholesky factorisation shows cheaply. */
  shortenStep(_lambda: Float64Array, d: Float64Array, step: Cell): void {
    const { n, a, b, inverseRoots } = this;
    for (let i = 0, at = this.offset; i < n; i++) {
      const factor = step[0] * inverseRoots[i];
      for (let j = 0; j < i; j++) a[i * n + j] = b[i * n + j] = d[at++] * Math.SQRT1_2 * factor * inverseRoots[j];
      a[i * n + i] = b[i * n + i] = 1 + d[at++] * factor * inverseRoots[i];
    }
    if (!choleskyInPlace(a, n)) step[0] /= Math.max(1, 1 - this.eigen.least(b)[0]);
  }
}

/** Overwrites the lower triangle of the symmetric Z with that of L'Z L. */
function sandwichLower(Z: Float64Array, L: Float64Array, work: Float64Array, n: number): void {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let k = j; k < n; k++) sum += Z[i * n + k] * L[k * n + j];
      work[j * n + i] = sum;
    }
  }
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let k = i; k < n; k++) sum += L[k * n + i] * work[j * n + k];
      Z[i * n + j] = sum;
    }
  }
}

function invertLower(out: Float64Array, L: Float64Array, n: number): void {
  for (let i = 0; i < n; i++) {
    const inverse = (out[i * n + i] = 1 / L[i * n + i]);
    for (let j = 0; j < i; j++) {
      let sum = 0;
      for (let k = j; k < i; k++) sum -= L[i * n + k] * out[k * n + j];
      out[i * n + j] = sum * inverse;
      out[j * n + i] = 0;
    }
  }
}
