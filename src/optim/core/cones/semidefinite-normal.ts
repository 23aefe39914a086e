import { Factor } from '../factor/factor';
import { both, high, low, mul, plus } from '../linalg/lanes';
import { Ints, Vec } from '../linalg/memory';
import { Sparse } from '../linalg/sparse';
import { padded } from '../linalg/square';
import { fill } from '../linalg/vector';
import { packedSize } from '../problem';
import { Unknowns } from './cone';

/**
 * Forms trace(Gᵢ U Gⱼ U) for all pairs of unknowns in one semidefinite block, for four i at a time.
 *
 * Each Gᵢ is a sum of terms v e' + e v', one for each column of its lower triangle that it touches, and U Gᵢ U is
 * needed only at the positions where some Gⱼ with j ≤ i has an entry. In a control LMI an unknown touches about two
 * columns, so this costs far less than matrix products would.
 */
export class SemidefiniteNormal {
  private readonly G: Sparse;
  private readonly n: i32;
  readonly count: i32;
  readonly slots: Ints;
  /** The entries, by unknown and then by column: where each unknown's start, their positions, and their places in G. */
  private readonly starts: Ints;
  private readonly position: Ints;
  private readonly source: Ints;
  /** Positions are numbered as the unknowns first use them. This is how many there are up to each unknown. */
  private readonly reached: Ints;
  private readonly positionRow: Ints;
  private readonly positionCol: Ints;
  private readonly halves: Vec;
  /** For each row, U e of four terms and then U v of the same. */
  private readonly terms: Vec;
  /** For each position, the entries of four U Gᵢ U. */
  private readonly products: Vec;
  private readonly next: Ints;

  constructor(G: Sparse, offset: i32, n: i32, unknowns: Unknowns, factor: Factor) {
    const rowStarts = G.pattern.starts.from(offset);
    const entries = rowStarts[packedSize(n)] - rowStarts[0];
    const positions = min(entries, packedSize(n));
    this.G = G;
    this.n = n;
    this.count = unknowns.count;
    this.slots = factor.slots(unknowns.list, unknowns.count);
    this.starts = Ints.of(unknowns.count + 2);
    this.position = Ints.of(entries);
    this.source = Ints.of(entries);
    this.reached = Ints.of(unknowns.count);
    this.positionRow = Ints.of(positions);
    this.positionCol = Ints.of(positions);
    this.halves = Vec.of(entries);
    this.terms = Vec.of(8 * padded(n));
    this.products = Vec.of(4 * positions);
    this.next = Ints.of(4);
    this.sortEntries(rowStarts, unknowns.places);
    this.numberPositions();
  }

  /** Leaves each entry's row and column in `position`, as row n + column. */
  private sortEntries(rowStarts: Ints, places: Ints): void {
    const starts = this.starts;
    for (let k = rowStarts[0]; k < rowStarts[packedSize(this.n)]; k++) starts[places[k - rowStarts[0]] + 2] += 1;
    for (let i = 0; i < this.count; i++) starts[i + 2] += starts[i + 1];
    for (let col = 0; col < this.n; col++) {
      for (let row = col; row < this.n; row++) {
        for (let k = rowStarts[packedSize(row) + col]; k < rowStarts[packedSize(row) + col + 1]; k++) {
          const free = starts.from(places[k - rowStarts[0]] + 1);
          this.position[free[0]] = row * this.n + col;
          this.source[free[0]] = k;
          free[0] += 1;
        }
      }
    }
  }

  private numberPositions(): void {
    const numbers = Ints.of(this.n * this.n);
    for (let i = 0, used = 0; i < this.count; i++) {
      for (let k = this.starts[i]; k < this.starts[i + 1]; k++) {
        const place = this.position[k];
        if (numbers[place] === 0) {
          this.positionRow[used] = place / this.n;
          this.positionCol[used] = place % this.n;
          numbers[place] = ++used;
        }
        this.position[k] = numbers[place] - 1;
      }
      this.reached[i] = used;
    }
  }

  /** Writes Gᵢ, packed. */
  coefficient(out: Vec, i: i32): void {
    fill(out, 0, packedSize(this.n));
    for (let k = this.starts[i]; k < this.starts[i + 1]; k++) {
      const position = this.position[k];
      out[packedSize(this.positionRow[position]) + this.positionCol[position]] = this.G.values[this.source[k]];
    }
  }

  add(values: Vec, U: Vec): void {
    const starts = this.starts;
    const position = this.position;
    const halves = this.halves;
    for (let k = 0, g = this.G.values; k < starts[this.count]; k++) {
      const diagonal = this.positionRow[position[k]] === this.positionCol[position[k]];
      halves[k] = select<f64>(0.5, Math.SQRT1_2, diagonal) * g[this.source[k]];
    }
    for (let i = 0; i < this.count; i += 4) {
      const lanes = min(4, this.count - i);
      this.sandwich(i, lanes, U);
      const slots = this.slots.from(packedSize(i));
      for (let j = 0, k = 0, products = this.products; j < i + lanes; j++) {
        let first = both(0);
        let second = both(0);
        for (const end = starts[j + 1]; k < end; k++) {
          const at = products.from(4 * position[k]);
          first = plus(first, halves.twice(k), at.pair(0));
          second = plus(second, halves.twice(k), at.pair(2));
        }
        if (j <= i) values[slots[j]] += 2 * low(first);
        if (j <= i + 1 && lanes > 1) values[slots[j + i + 1]] += 2 * high(first);
        if (j <= i + 2 && lanes > 2) values[slots[j + 2 * i + 3]] += 2 * low(second);
        if (lanes > 3) values[slots[j + 3 * i + 6]] += 2 * high(second);
      }
    }
  }

  /** Sets `products` to U Gᵢ U for the unknowns from `first` on. */
  private sandwich(first: i32, lanes: i32, U: Vec): void {
    const positions = this.reached[first + lanes - 1];
    const rows = this.positionRow;
    const cols = this.positionCol;
    const terms = this.terms;
    fill(this.products, 0, 4 * positions);
    for (let lane = 0; lane < lanes; lane++) this.next[lane] = this.starts[first + lane];
    while (this.takeTerms(first, lanes, U)) {
      for (let p = 0, out = this.products; p < positions; p++, out = out.from(4)) {
        const a = terms.from(8 * rows[p]);
        const b = terms.from(8 * cols[p]);
        out.setPair(0, f64x2.add(out.pair(0), plus(mul(a.pair(0), b.pair(4)), b.pair(0), a.pair(4))));
        out.setPair(2, f64x2.add(out.pair(2), plus(mul(a.pair(2), b.pair(6)), b.pair(2), a.pair(6))));
      }
    }
  }

  /** Fills `terms` with the next term of each unknown, or with zeros. False if none has one left. */
  private takeTerms(first: i32, lanes: i32, U: Vec): bool {
    const n = this.n;
    const width = padded(n);
    const position = this.position;
    let left = false;
    for (let lane = 0; lane < lanes; lane++) left = left || this.next[lane] < this.starts[first + lane + 1];
    if (!left) return false;
    fill(this.terms, 0, 8 * (n + (n & 1)));
    for (let lane = 0; lane < lanes; lane++) {
      const from = this.next[lane];
      const end = this.starts[first + lane + 1];
      if (from === end) continue;
      const col = this.positionCol[position[from]];
      let to = from + 1;
      while (to < end && this.positionCol[position[to]] === col) to++;
      this.next[lane] = to;
      for (let a = 0, out = this.terms.from(lane); a < n; a += 2, out = out.from(16)) {
        let image = both(0);
        for (let k = from; k < to; k++)
          image = plus(image, this.halves.twice(k), U.pair(this.positionRow[position[k]] * width + a));
        out[0] = U[col * width + a];
        out[8] = U[col * width + a + 1];
        out[4] = low(image);
        out[12] = high(image);
      }
    }
    return true;
  }
}
