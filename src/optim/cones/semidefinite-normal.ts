import type { SparseMatrix } from '../../linalg/sparse.js';
import { packedIndex, packedSize } from '../conic.js';
import { unknownsOf } from './cone.js';

/**
 * Forms trace(Gᵢ U Gⱼ U) for all pairs of unknowns in one semidefinite block.
 *
 * Each Gⱼ is a sum of terms v e' + e v', one for each column of its lower triangle that it touches, and U Gⱼ U is
 * needed only at the positions where some Gᵢ has an entry. In a control LMI an unknown touches about two columns, so
 * this costs far less than matrix products would.
 */
export class SemidefiniteNormal {
  readonly unknowns: Int32Array;
  /** The positions that hold any entry. */
  private readonly positionRow: Int32Array;
  private readonly positionCol: Int32Array;
  /** The entries, by unknown and then by column: where each unknown's start, their positions and places in G. */
  private readonly starts: Int32Array;
  private readonly position: Int32Array;
  private readonly source: Int32Array;
  private readonly weight: Float64Array;
  private readonly halves: Float64Array;
  private readonly image: Float64Array;
  private readonly product: Float64Array;

  constructor(
    private readonly G: SparseMatrix,
    offset: number,
    private readonly n: number,
  ) {
    this.unknowns = unknownsOf(G, offset, offset + packedSize(n));
    const byUnknown = new Map(Array.from(this.unknowns, (unknown) => [unknown, [] as [number, number][]]));
    const rows: number[] = [];
    const cols: number[] = [];
    for (let col = 0; col < n; col++) {
      for (let row = col; row < n; row++) {
        const at = offset + packedIndex(row, col);
        if (G.starts[at] === G.starts[at + 1]) continue;
        for (let k = G.starts[at]; k < G.starts[at + 1]; k++) byUnknown.get(G.indices[k])?.push([rows.length, k]);
        rows.push(row);
        cols.push(col);
      }
    }
    const lists = [...byUnknown.values()];
    const entries = lists.flat();
    this.starts = new Int32Array(lists.length + 1);
    lists.forEach((list, i) => (this.starts[i + 1] = this.starts[i] + list.length));
    this.positionRow = Int32Array.from(rows);
    this.positionCol = Int32Array.from(cols);
    this.position = Int32Array.from(entries, ([position]) => position);
    this.source = Int32Array.from(entries, ([, source]) => source);
    this.weight = Float64Array.from(entries, ([position]) => (rows[position] === cols[position] ? 0.5 : Math.SQRT1_2));
    this.halves = new Float64Array(entries.length);
    this.image = new Float64Array(n);
    this.product = new Float64Array(rows.length);
  }

  add(values: Float64Array, slot: Int32Array, U: Float64Array): void {
    const { starts, position, halves, product, source, weight } = this;
    const g = this.G.values;
    for (let k = 0; k < halves.length; k++) halves[k] = weight[k] * g[source[k]];
    for (let i = 0, at = 0; i < this.unknowns.length; i++) {
      this.sandwich(starts[i], starts[i + 1], U);
      for (let j = 0, k = 0; j <= i; j++) {
        let sum = 0;
        for (const end = starts[j + 1]; k < end; k++) sum += halves[k] * product[position[k]];
        values[slot[at++]] += 2 * sum;
      }
    }
  }

  /** Sets `product` to U Gᵢ U for the unknown whose entries are `from..to`. */
  private sandwich(from: number, to: number, U: Float64Array): void {
    const { n, position, positionRow, positionCol, halves, image, product } = this;
    for (let p = 0; p < product.length; p++) product[p] = 0;
    for (let k = from; k < to;) {
      const col = positionCol[position[k]];
      for (let a = 0; a < n; a++) image[a] = 0;
      for (; k < to && positionCol[position[k]] === col; k++) {
        const half = halves[k];
        for (let a = 0, row = positionRow[position[k]] * n; a < n; a++) image[a] += half * U[row + a];
      }
      for (let p = 0, row = col * n; p < product.length; p++) {
        const a = positionRow[p];
        const b = positionCol[p];
        product[p] += U[row + a] * image[b] + U[row + b] * image[a];
      }
    }
  }
}
