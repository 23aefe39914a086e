import type { SparseMatrix } from '../../linalg/sparse.js';
import type { Cell } from '../../linalg/vector.js';
import { coneOffsets, type ConeSizes } from '../conic.js';
import type { Cone } from './cone.js';
import { LinearCone } from './linear.js';
import { SecondOrderCone } from './second-order.js';
import { SemidefiniteCone } from './semidefinite.js';

/** The whole cone K: each operation applied to every part. */
export class ProductCone implements Omit<Cone, 'cliques' | 'addNormal'> {
  readonly linear: LinearCone;
  readonly parts: readonly Cone[];
  readonly degree: number;

  constructor(G: SparseMatrix, sizes: ConeSizes) {
    const offsets = coneOffsets(sizes);
    this.linear = new LinearCone(G, sizes.zero, sizes.zero + sizes.nonnegative);
    this.parts = [
      this.linear,
      ...sizes.secondOrder.map((size, i) => new SecondOrderCone(G, offsets.secondOrder[i], size)),
      ...sizes.semidefinite.map((order, i) => new SemidefiniteCone(G, offsets.semidefinite[i], order)),
    ];
    this.degree = this.parts.reduce((sum, part) => sum + part.degree, 0);
  }

  lowerMargin(v: Float64Array, least: Cell): void {
    for (const part of this.parts) part.lowerMargin(v, least);
  }

  addIdentity(v: Float64Array, amount: Cell): void {
    for (const part of this.parts) part.addIdentity(v, amount);
  }

  setScaling(s: Float64Array, z: Float64Array, lambda: Float64Array): boolean {
    for (const part of this.parts) if (!part.setScaling(s, z, lambda)) return false;
    return true;
  }

  scalePrimal(out: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.scalePrimal(out, v);
  }

  unscaleDual(out: Float64Array, v: Float64Array): void {
    for (const part of this.parts) part.unscaleDual(out, v);
  }

  correct(out: Float64Array, lambda: Float64Array, ds: Float64Array, dz: Float64Array, target: Cell): void {
    for (const part of this.parts) part.correct(out, lambda, ds, dz, target);
  }

  shortenStep(lambda: Float64Array, d: Float64Array, step: Cell): void {
    for (const part of this.parts) part.shortenStep(lambda, d, step);
  }
}
