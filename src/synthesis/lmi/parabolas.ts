// Squares along a segment, as a s² + 2 b s + c. An array holds the three numbers of one parabola after another.
import type { Matrix } from '../../linalg/matrix.js';
import type { Cell } from '../../linalg/vector.js';

/** Writes the parabola |F (start + s step)|², from `out[at]` on. */
export function setParabola(out: Float64Array, at: number, F: Matrix, start: Float64Array, step: Float64Array): void {
  out[at] = out[at + 1] = out[at + 2] = 0;
  for (let i = 0, k = 0; i < F.rows; i++) {
    let value = 0;
    let slope = 0;
    for (let j = 0; j < F.cols; j++, k++) {
      value += F.data[k] * start[j];
      slope += F.data[k] * step[j];
    }
    out[at] += slope * slope;
    out[at + 1] += slope * value;
    out[at + 2] += value * value;
  }
}

/** Lowers `share` to where the first of the parabolas passes the ceiling. At 0 they are taken to be under it. */
export function stopAt(share: Cell, parabolas: Float64Array, ceiling: Cell): void {
  for (let at = 0; at < parabolas.length; at += 3) {
    const a = parabolas[at];
    const b = parabolas[at + 1];
    const room = Math.max(ceiling[0] - parabolas[at + 2], 0);
    const root = Math.sqrt(b * b + a * room);
    const reach = b > 0 ? room / (root + b) : (root - b) / a;
    if (reach < share[0]) share[0] = reach;
  }
}

/** These leave the share within 4e-15, which is its rounding. */
const HALVINGS = 48;

/**
 * Lowers `share` to where the greatest of the parabolas is least. That is the lowest point of one of them, which is tried
 * first, or else a point where two cross, which bisection on the slope finds.
 */
export function stopAtLeast(share: Cell, parabolas: Float64Array): void {
  let low = 0;
  let high = share[0];
  let s = high;
  /** The parabola whose lowest point is being tried, if any. */
  let tried = -1;
  for (let halving = 0; halving < HALVINGS && low < high; halving++) {
    let top = 0;
    let most = -Infinity;
    for (let at = 0; at < parabolas.length; at += 3) {
      const value = (parabolas[at] * s + 2 * parabolas[at + 1]) * s + parabolas[at + 2];
      if (value <= most) continue;
      most = value;
      top = at;
    }
    if (top === tried) return void (share[0] = s);
    if (parabolas[top] * s + parabolas[top + 1] > 0) high = s;
    else low = s;
    const lowest = Math.max(0, -parabolas[top + 1] / parabolas[top]);
    tried = halving < parabolas.length / 3 && lowest >= low && lowest <= high ? top : -1;
    s = tried < 0 ? (low + high) / 2 : lowest;
  }
  share[0] = low;
}
