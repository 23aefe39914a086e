import { both, high, low, mul, plus, total } from './lanes';
import { Ints, Vec } from './memory';
import { fill } from './vector';

/**
 * Where a sparse matrix has entries: row i in columns `indices[k]`, ascending, for `starts[i] <= k < starts[i + 1]`.
 * Rows with the same columns, as the faces of one polytope have, are gathered in panels of four and worked on together.
 */
export class Pattern {
  readonly rows: i32;
  readonly cols: i32;
  readonly starts: Ints;
  readonly indices: Ints;
  readonly entries: i32;
  /** For each row, the first with the same columns. */
  readonly alike: Ints;
  /** Four rows for each panel, ascending by the first. A panel that is not full repeats its first row. */
  readonly panelRows: Ints;
  panels: i32 = 0;
  panelEntries: i32 = 0;
  /** The other rows that have entries, ascending. */
  readonly singleRows: Ints;
  singles: i32 = 0;

  /** Rows before `divide` share no panel with the rest. */
  constructor(rows: i32, cols: i32, starts: Ints, indices: Ints, divide: i32) {
    this.rows = rows;
    this.cols = cols;
    this.starts = starts;
    this.indices = indices;
    this.entries = starts[rows];
    this.alike = Ints.of(rows);
    this.panelRows = Ints.of(2 * rows);
    this.singleRows = Ints.of(rows);
    const next = Ints.of(rows);
    this.link(next, 0, divide);
    this.link(next, divide, rows);
    this.gather(next);
  }

  @inline
  length(row: i32): i32 {
    return this.starts[row + 1] - this.starts[row];
  }

  @inline
  columns(row: i32): Ints {
    return this.indices.from(this.starts[row]);
  }

  /** Sets `alike`, and chains each row to the next with the same columns, by a hash table of the last such rows. */
  private link(next: Ints, from: i32, to: i32): void {
    const mask = (4 << (31 - clz((to - from) | 1))) - 1;
    const table = Ints.of(mask + 1);
    for (let row = from; row < to; row++) {
      let hash = 0;
      for (let k = 0; k < this.length(row); k++) hash = rotl((hash + this.columns(row)[k] + 1) * 0x61c88647, 15);
      while (table[hash & mask] > 0 && !this.same(row, table[hash & mask] - 1)) hash++;
      const before = table[hash & mask] - 1;
      this.alike[row] = before < 0 ? row : this.alike[before];
      if (before >= 0) next[before] = row;
      table[hash & mask] = row + 1;
    }
  }

  private same(a: i32, b: i32): bool {
    if (this.length(a) !== this.length(b)) return false;
    for (let k = 0; k < this.length(a); k++) if (this.columns(a)[k] !== this.columns(b)[k]) return false;
    return true;
  }

  private gather(next: Ints): void {
    const TAKEN = -1;
    for (let row = 0; row < this.rows; row++) {
      if (next[row] === TAKEN || this.length(row) === 0) continue;
      if (next[row] === 0) {
        this.singleRows[this.singles++] = row;
        continue;
      }
      const panel = this.panelRows.from(4 * this.panels++);
      this.panelEntries += 4 * this.length(row);
      panel[0] = row;
      for (let lane = 1, member = next[row]; lane < 4; lane++) {
        panel[lane] = member > 0 ? member : row;
        if (member === 0) continue;
        member = next[member];
        next[panel[lane]] = TAKEN;
      }
    }
  }
}

export class Sparse {
  readonly pattern: Pattern;
  /** Row by row. After a change, call `pack` before any product. */
  readonly values: Vec;
  /** Panel by panel, with the four entries of each column together. */
  packed: Vec | null = null;

  constructor(pattern: Pattern, values: Vec) {
    this.pattern = pattern;
    this.values = values;
  }

  @inline
  row(i: i32): Vec {
    return this.values.from(this.pattern.starts[i]);
  }

  pack(): void {
    const pattern = this.pattern;
    if (!this.packed) this.packed = Vec.of(pattern.panelEntries);
    let out = changetype<Vec>(this.packed);
    for (let p = 0, rows = pattern.panelRows; p < pattern.panels; p++, rows = rows.from(4)) {
      const length = pattern.length(rows[0]);
      for (let lane = 0; lane < 4 && (lane === 0 || rows[lane] !== rows[0]); lane++) {
        for (let k = 0, row = this.row(rows[lane]); k < length; k++) out[4 * k + lane] = row[k];
      }
      out = out.from(4 * length);
    }
  }

  /** out = A x. */
  multiply(out: Vec, x: Vec): void {
    const pattern = this.pattern;
    fill(out, 0, pattern.rows);
    let a = changetype<Vec>(this.packed);
    for (let p = pattern.panels, rows = pattern.panelRows; p > 0; p--, rows = rows.from(4)) {
      let upper = both(0);
      let lower = both(0);
      for (let k = pattern.length(rows[0]), at = pattern.columns(rows[0]); k > 0; k--, at = at.from(1), a = a.from(4)) {
        const factor = x.twice(at[0]);
        upper = plus(upper, factor, a.pair(0));
        lower = plus(lower, factor, a.pair(2));
      }
      out[rows[3]] = high(lower);
      out[rows[2]] = low(lower);
      out[rows[1]] = high(upper);
      out[rows[0]] = low(upper);
    }
    for (let s = 0; s < pattern.singles; s++) out[pattern.singleRows[s]] = this.rowTimes(pattern.singleRows[s], x);
  }

  /** out += A'z. */
  addTransposed(out: Vec, z: Vec): void {
    const pattern = this.pattern;
    let a = changetype<Vec>(this.packed);
    for (let p = pattern.panels, rows = pattern.panelRows; p > 0; p--, rows = rows.from(4)) {
      const upper = z.pick(rows[0], rows[1]);
      const lower = z.pick(rows[2], rows[3]);
      for (let k = pattern.length(rows[0]), at = pattern.columns(rows[0]); k > 0; k--, at = at.from(1), a = a.from(4)) {
        const entry = out.from(at[0]);
        entry[0] += total(plus(mul(upper, a.pair(0)), lower, a.pair(2)));
      }
    }
    for (let s = 0; s < pattern.singles; s++) this.addRow(out, z[pattern.singleRows[s]], pattern.singleRows[s]);
  }

  @inline
  rowTimes(row: i32, x: Vec): f64 {
    let sum: f64 = 0;
    const at = this.pattern.columns(row);
    for (let k = 0, a = this.row(row), length = this.pattern.length(row); k < length; k++) sum += a[k] * x[at[k]];
    return sum;
  }

  /** The sum of the magnitudes of the terms of `rowTimes`. */
  rowTerms(row: i32, x: Vec): f64 {
    let sum: f64 = 0;
    const at = this.pattern.columns(row);
    for (let k = 0, a = this.row(row), length = this.pattern.length(row); k < length; k++) sum += abs(a[k] * x[at[k]]);
    return sum;
  }

  /** out += factor times a row. */
  @inline
  addRow(out: Vec, factor: f64, row: i32): void {
    const at = this.pattern.columns(row);
    for (let k = 0, a = this.row(row), length = this.pattern.length(row); k < length; k++) {
      const entry = out.from(at[k]);
      entry[0] += factor * a[k];
    }
  }
}

/** The position of `value` in the ascending range `from..to` of `sorted`, where it must occur. */
export function positionOf(sorted: Ints, from: i32, to: i32, value: i32): i32 {
  while (to - from > 1) {
    const middle = (from + to) >>> 1;
    if (sorted[middle] <= value) from = middle;
    else to = middle;
  }
  return from;
}
