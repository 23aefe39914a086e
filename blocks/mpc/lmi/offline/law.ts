// The on-line stage: find the innermost set that holds the state, and apply its gain or a blend with the next one in.
import type { Matrix } from '../../../../src/linalg/matrix.js';
import { cell, type Cell } from '../../../../src/linalg/vector.js';
import { commonOutputs } from '../../shared/common.js';
import type { Limiter } from '../../shared/limiter.js';
import { certify } from '../certificate.js';
import { gaugeOf, invariantLayer, setLevel, shapeOf } from '../ellipsoid.js';
import type { Certificate, Failure } from '../frame.js';
import { setMixed, setWeights } from '../../shared/mixing.js';
import { limiterOf, type LmiParams } from '../setup.js';
import { LEEWAY, UNDERFLOW, watched, type LmiContext, type Watched } from '../watched.js';
import type { TableDesign } from './table.js';

export const tableOutputs = {
  ...commonOutputs,
  cost: { size: 1, doc: "The row's bound γ on the cost, were its gain kept for good." },
  row: { size: 1, doc: 'The row in use, counted from the outside.' },
};

export interface Row extends Certificate {
  /** x is in the set if each of these times x has a length of at most 1. */
  readonly gauges: readonly Matrix[];
}

export interface Lookup {
  readonly rows: readonly Row[];
  readonly limiter: Limiter;
}

const withGauges = (row: Certificate): Row => ({ ...row, gauges: row.ellipsoids.map(gaugeOf) });

export const prepareLookup = (design: TableDesign): Lookup => ({
  rows: design.table.rows.map(withGauges),
  limiter: limiterOf(design),
});

/** A step between two rows. */
export interface Ring {
  outer: Row;
  inner: Row;
  /** Whether any blend of the two shrinks the outer row's set. */
  safe: boolean;
  /** Of the vertices. */
  readonly weights: Float64Array;
  /** The outer row's input, and what the inner row's adds to it. */
  readonly u: Float64Array;
  readonly change: Float64Array;
}

/** Writes how much of `change` to apply, from 0 to 1. */
export type Blend = (share: Cell, ring: Ring) => void;

export type TableContext = LmiContext<TableDesign, Lookup, LmiParams, 'row'>;

/** out[index] = the greatest x' Q⁻¹ x over the row's ellipsoids. */
export function setRowLevel(out: Float64Array, index: number, { gauges }: Row, x: Float64Array): void {
  let most = 0;
  for (let j = 0; j < gauges.length; j++) {
    setLevel(out, index, gauges[j], x);
    if (!(out[index] <= most)) most = out[index];
  }
  out[index] = most;
}

/** A design state lies on its ellipsoid only to the solver's accuracy. */
const SLACK = 1e-6;
const EXTENDED =
  'The first state is outside the table, so one on-line problem was solved for it. Give designStates that begin with it, to do all the work off line.';

export function createTableLaw(context: TableContext, blend?: Blend): Watched {
  const { params, design, inputs, outputs, canvas } = context;
  const [{ rows, limiter }, { x, p }, { u, cost, row: shown }] = [context.prepared, inputs, outputs];
  const { boundless } = design.table;
  const weights = new Float64Array(rows[0].gains.length);
  const ring: Ring = { outer: rows[0], inner: rows[0], safe: true, weights, u, change: u.slice() };
  const [level, ceiling, share] = [cell(), cell(), cell()];
  let [mayExtend, outermost] = [design.extensible, rows[0]];
  let failure: Failure | undefined;

  let drawnFrom = rows.length;
  /** Draws the rows from this one inwards. Sets far larger than any state of the run would crowd it out of the plot. */
  function reveal(index: number): void {
    if (boundless || index >= drawnFrom) return;
    drawnFrom = index;
    const shapes = [outermost, ...rows].slice(index + 1).flatMap(({ ellipsoids }) => ellipsoids.map((Q) => shapeOf(Q)));
    canvas.draw(invariantLayer(outermost.ellipsoids.length), shapes);
  }

  function holds(row: Row): boolean {
    setRowLevel(level, 0, row, x);
    return level[0] <= 1 + SLACK || boundless;
  }

  /** The last row that holds x, or -1. */
  function search(): number {
    let [low, high] = [-1, rows.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (holds(rows[middle])) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  function extend(): void {
    const found = certify(design.data, design.form, x);
    if ('status' in found) return void (failure = found);
    outermost = withGauges(found);
    context.warn(EXTENDED);
  }

  return watched(
    context,
    {
      solve() {
        if (weights.length > 1) setWeights(weights, params.model.scheduling, p);
        const index = search();
        if (index < 0 && mayExtend) extend();
        mayExtend = false;
        const row = index < 0 ? outermost : rows[index];
        if (!holds(row)) return failure?.status ?? 'infeasible';
        const between = index >= 0 && index < rows.length - 1;
        ring.outer = row;
        ceiling[0] = level[0] * (1 + LEEWAY) + UNDERFLOW;
        cost[0] = boundless ? row.cost * level[0] : row.cost;
        shown[0] = index + 1;
        setMixed(u, row.gains, weights, x);
        if (blend && between) {
          const { change } = ring;
          ring.inner = rows[index + 1];
          ring.safe = design.shrinking[index];
          setMixed(change, ring.inner.gains, weights, x);
          for (let i = 0; i < u.length; i++) change[i] -= u[i];
          blend(share, ring);
          for (let i = 0; i < u.length; i++) u[i] += share[0] * change[i];
        }
        if (canvas.active) reveal(index);
        return limiter.accept(u) ? 'optimal' : 'stalled';
      },
      backup() {
        setMixed(u, outermost.gains, weights, x);
        limiter.clip(u);
      },
      conflict: () => failure?.conflict() ?? ["the bound of the table's outermost set (see designStates)"],
    },
    {
      arrived() {
        setRowLevel(level, 0, ring.outer, x);
        return level[0] <= ceiling[0];
      },
    },
  );
}
