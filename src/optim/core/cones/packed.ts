import { Ints, Vec } from '../linalg/memory';
import { padded } from '../linalg/square';
import { packedSize } from '../problem';

/**
 * Between a full symmetric matrix and its packed form: the lower triangle row by row, with the entries off the diagonal
 * multiplied by √2 so that inner products are kept. Tables make each pass a single loop.
 */
export class Packing {
  readonly size: i32;
  readonly rows: Ints;
  readonly cols: Ints;
  /** The places of each entry, and of its mirror image, in the full matrix. */
  readonly lower: Ints;
  readonly upper: Ints;
  /** What a full entry is multiplied by, and the inverse. */
  readonly weights: Vec;
  readonly inverses: Vec;

  constructor(n: i32) {
    const size = packedSize(n);
    this.size = size;
    this.rows = Ints.of(size);
    this.cols = Ints.of(size);
    this.lower = Ints.of(size);
    this.upper = Ints.of(size);
    this.weights = Vec.of(size);
    this.inverses = Vec.of(size);
    for (let i = 0, at = 0; i < n; i++) {
      for (let j = 0; j <= i; j++, at++) {
        this.rows[at] = i;
        this.cols[at] = j;
        this.lower[at] = i * padded(n) + j;
        this.upper[at] = j * padded(n) + i;
        this.weights[at] = i === j ? 1 : Math.SQRT2;
        this.inverses[at] = i === j ? 1 : Math.SQRT1_2;
      }
    }
  }

  unpack(full: Vec, packed: Vec): void {
    const lower = this.lower;
    const upper = this.upper;
    for (let at = 0, size = this.size, inverses = this.inverses; at < size; at++) {
      const value = packed[at] * inverses[at];
      full[lower[at]] = value;
      full[upper[at]] = value;
    }
  }

  /** Reads the lower triangle. */
  pack(packed: Vec, full: Vec): void {
    const lower = this.lower;
    for (let at = 0, size = this.size, weights = this.weights; at < size; at++)
      packed[at] = full[lower[at]] * weights[at];
  }

  /** Copies the lower triangle to the upper. */
  mirror(full: Vec): void {
    for (let at = 0, size = this.size; at < size; at++) full[this.upper[at]] = full[this.lower[at]];
  }
}
