import { copy, maxAbs, setScaled } from '../../linalg/vector.js';
import { coneOffsets, type ConicProblem } from '../conic.js';

const PASSES = 8;
/** A pass that changes no scale by more than this factor is the last. */
const SETTLED = 1.5;
/** Inequalities whose bounds are further away than this, in units of the solution's size, are shrunk to it. */
const FAR_BOUND = 10;
/** A bound that passes by the origin stops little. So the nearest counts as at least this share of the mean distance. */
const NEAR_BOUND = 1e-4;

/**
 * A copy of a problem, rescaled so that its entries, its solution and its objective are all near 1 and tolerances mean
 * the same in any units. Rows are scaled in ways that keep the cone: a second-order cone as a whole, and a
 * semidefinite block by a diagonal congruence. So row i is multiplied by `scales[left[i]] * scales[right[i]]`.
 */
export class Equilibration {
  readonly scaled: ConicProblem;
  /** x = columns ∘ scaled x. */
  readonly columns: Float64Array;
  /** scaled s = rows ∘ s. */
  readonly rows: Float64Array;
  /** scaled objective = cost · objective. */
  cost = 1;
  private readonly left: Int32Array;
  private readonly right: Int32Array;
  private readonly linearRows: number;
  private readonly scales: Float64Array;
  private readonly columnScales: Float64Array;
  private readonly rowScales: Float64Array;

  constructor(private readonly original: ConicProblem) {
    const { P, c, G, h, cones } = original;
    const [scaledP, scaledG] = [P, G].map((matrix) => ({ ...matrix, values: matrix.values.slice() }));
    this.scaled = { P: scaledP, c: c.slice(), G: scaledG, h: h.slice(), cones };
    this.columns = new Float64Array(G.cols);
    this.columnScales = new Float64Array(G.cols);
    this.rows = new Float64Array(G.rows);
    this.rowScales = new Float64Array(G.rows);
    this.linearRows = cones.zero + cones.nonnegative;

    const left = (this.left = new Int32Array(G.rows).map((_, i) => i));
    const right = (this.right = left.slice());
    const offsets = coneOffsets(cones);
    let groups = this.linearRows;
    cones.secondOrder.forEach((size, k) => {
      const from = offsets.secondOrder[k];
      left.fill(groups, from, from + size);
      right.fill(groups++, from, from + size);
    });
    cones.semidefinite.forEach((order, k) => {
      for (let i = 0, at = offsets.semidefinite[k]; i < order; i++) {
        for (let j = 0; j <= i; j++, at++) [left[at], right[at]] = [groups + i, groups + j];
      }
      groups += order;
    });
    this.scales = new Float64Array(groups);
  }

  /** Reads the original's current numbers. The result depends on nothing else. False if one is not finite. */
  update(): boolean {
    const { original, scaled } = this;
    if (
      !Number.isFinite(maxAbs(original.P.values) + maxAbs(original.c) + maxAbs(original.G.values) + maxAbs(original.h))
    )
      return false;
    scaled.P.values.set(original.P.values);
    scaled.G.values.set(original.G.values);
    copy(scaled.c, original.c);
    copy(scaled.h, original.h);
    this.columns.fill(1);
    this.rows.fill(1);
    for (let pass = 0; pass < PASSES && this.balance(); pass++) this.apply();
    this.normaliseSolution();
    this.apply();

    this.cost = 1 / (Math.max(maxAbs(scaled.c), maxAbs(scaled.P.values)) || 1);
    setScaled(scaled.c, this.cost, scaled.c);
    setScaled(scaled.P.values, this.cost, scaled.P.values);
    return true;
  }

  /** One pass of Ruiz's method: sets the next scales, and says whether they are worth applying. */
  private balance(): boolean {
    const { left, right, scales, columnScales, rowScales } = this;
    const { G, h } = this.scaled;
    scales.fill(0);
    this.measureCurvature();
    for (let i = 0, k = 0; i < G.rows; i++) {
      let most = i < this.linearRows ? 0 : Math.abs(h[i]);
      for (const end = G.starts[i + 1]; k < end; k++) {
        const size = Math.abs(G.values[k]);
        if (size > most) most = size;
        if (size > columnScales[G.indices[k]]) columnScales[G.indices[k]] = size;
      }
      if (most > scales[left[i]]) scales[left[i]] = most;
      if (most > scales[right[i]]) scales[right[i]] = most;
    }
    let worth = false;
    for (let g = 0; g < scales.length; g++) {
      const size = scales[g] || 1;
      worth ||= size > SETTLED ** 2 || size < SETTLED ** -2;
      scales[g] = 1 / Math.sqrt(Math.sqrt(size));
    }
    for (let j = 0; j < G.cols; j++) {
      const size = columnScales[j] || 1;
      worth ||= size > SETTLED ** 2 || size < SETTLED ** -2;
      columnScales[j] = 1 / Math.sqrt(size);
    }
    for (let i = 0; i < G.rows; i++) rowScales[i] = scales[left[i]] * scales[right[i]];
    return worth;
  }

  /** Starts each column's size at the root of its curvature, relative to the typical one, so that P stays balanced. */
  private measureCurvature(): void {
    const { columnScales } = this;
    const { P } = this.scaled;
    let logs = 0;
    let curved = 0;
    columnScales.fill(0);
    for (let j = 0, k = 0; j < P.rows; j++) {
      for (const end = P.starts[j + 1]; k < end; k++) {
        if (P.indices[k] !== j || !(P.values[k] > 0)) continue;
        logs += Math.log((columnScales[j] = Math.sqrt(P.values[k])));
        curved++;
      }
    }
    if (curved > 0) setScaled(columnScales, Math.exp(-logs / curved), columnScales);
  }

  /**
   * Sets scales that make the solution's size about 1. That size is judged by how far the origin is from feasible, or
   * else by what stops the objective first: its own curvature or the nearest bound.
   */
  private normaliseSolution(): void {
    const { P, c, h, cones } = this.scaled;
    let violation = 0;
    let nearest = Infinity;
    let roots = 0;
    let bounds = 0;
    for (let i = 0; i < h.length; i++) {
      const inequality = i >= cones.zero && i < this.linearRows;
      violation = Math.max(violation, inequality ? -h[i] : Math.abs(h[i]));
      if (!inequality || h[i] <= 0) continue;
      nearest = Math.min(nearest, h[i]);
      roots += Math.sqrt(Math.sqrt(h[i]));
      bounds++;
    }
    const free = maxAbs(c) / maxAbs(P.values) || 0;
    if (bounds > 0 && free < Infinity) nearest = Math.max(nearest, NEAR_BOUND * Math.min(free, (roots / bounds) ** 4));
    // A cone may stop a linear objective long before a far bound does.
    if (free === Infinity && h.length > this.linearRows && violation > 0) nearest = Math.min(nearest, violation);
    const pull = Math.min(free, nearest);
    const size = Math.max(violation, pull < Infinity ? pull : 0) || (nearest < Infinity ? nearest : 1);
    for (let j = 0; j < c.length; j++) this.columnScales[j] = size;
    for (let i = 0; i < h.length; i++) {
      this.rowScales[i] = i < this.linearRows && h[i] > FAR_BOUND * size ? FAR_BOUND / h[i] : 1 / size;
    }
  }

  private apply(): void {
    const { columnScales, rowScales } = this;
    const { P, c, G, h } = this.scaled;
    for (let j = 0, k = 0; j < c.length; j++) {
      const factor = columnScales[j];
      c[j] *= factor;
      this.columns[j] *= factor;
      for (const end = P.starts[j + 1]; k < end; k++) P.values[k] *= factor * columnScales[P.indices[k]];
    }
    for (let i = 0, k = 0; i < h.length; i++) {
      const factor = rowScales[i];
      h[i] *= factor;
      this.rows[i] *= factor;
      for (const end = G.starts[i + 1]; k < end; k++) G.values[k] *= factor * columnScales[G.indices[k]];
    }
  }
}
