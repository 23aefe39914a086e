import { Ints, Vec } from '../linalg/memory';
import { padded, tileProduct } from '../linalg/square';
import { fill } from '../linalg/vector';

/** The most numbers that the columns may take. */
const MOST_ENTRIES = 3e7;
/** Rows are taken this many at a time, so that they stay in the cache. */
const BAND = 64;

/** The inner products of some columns of one height. Its memory is taken on first use. */
export class Gram {
  private widest: i32 = 0;
  private count: i32 = 0;
  /** Row by row. */
  private columns: Vec | null = null;
  private products: Vec | null = null;

  constructor(private readonly height: i32) {}

  /** Before the first use, says that there may be this many columns. False if that is too many. */
  reserve(count: i32): bool {
    if (<f64>count * max(this.height, count) > MOST_ENTRIES) return false;
    this.widest = max(this.widest, padded(count));
    return true;
  }

  start(count: i32): void {
    this.count = count;
    if (this.columns) return;
    this.columns = Vec.of(this.height * this.widest);
    this.products = Vec.of(this.widest * this.widest);
  }

  setColumn(j: i32, column: Vec): void {
    const out = changetype<Vec>(this.columns).from(j);
    for (let i = 0, width = padded(this.count); i < this.height; i++) out[i * width] = column[i];
  }

  /** Adds the lower triangle of the products, row by row, to these slots of `values`. */
  addTo(values: Vec, slots: Ints): void {
    const width = padded(this.count);
    const negated = changetype<Vec>(this.products);
    fill(negated, 0, width * width);
    for (let top = 0; top < this.height; top += BAND) {
      const band = changetype<Vec>(this.columns).from(top * width);
      const depth = min(BAND, this.height - top);
      for (let i = 0; i < width; i += 4)
        for (let j = 0; j <= i; j += 4)
          tileProduct(negated.from(i * width + j), band.from(i), band.from(j), depth, width, true);
    }
    for (let i = 0, at = 0; i < this.count; i++)
      for (let j = 0; j <= i; j++, at++) values[slots[at]] -= negated[i * width + j];
  }
}
