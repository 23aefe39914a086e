// The simplex method for the linear programmes of geometry: few unknowns, many rows, and an answer exact to rounding.
import { designStep } from '../base/design-step.js';
import { addScaled, dot, maxAbs } from '../linalg/vector.js';
import { norm, orthonormalise, residual, scaled, unit, weightsIn } from './basis.js';

/** The points x with rows[i] x ≤ bounds[i]. Each row has length 1 or 0. */
export interface UnitRows {
  readonly rows: readonly Float64Array[];
  readonly bounds: Float64Array;
}

export interface Summit {
  /** The best point, or the last one reached if there is a ray. */
  readonly point: Float64Array;
  /** A direction in which the objective grows without end. */
  readonly ray?: Float64Array;
  /** The objective is the sum of the rows `active`, each times its multiplier. */
  readonly active: readonly number[];
  readonly multipliers: readonly number[];
}

/** Angles below these are rounding: between a row and a step, and between the objective and the active rows. */
const PARALLEL = 1e-13;
const LEVEL = 1e-12;
const LEVEL_FOR_EVER = 1e-10;
/** A step may cross a row by this share of the numbers involved, in order to stop at a steeper one. */
const OVERSHOOT = 1e-14;
/** After this many steps with no gain, the choices follow Bland's rule, which only rounding can send in circles. */
const PATIENCE = 30;
/** If it does, the angles above grow tenfold every few hundred steps, up to this factor. */
const MOST_LENIENCE = 1e4;

const lenience = (idle: number): number => (idle < 300 ? 1 : Math.min(10 ** Math.floor(idle / 300), MOST_LENIENCE));

/** The row that stops a step along d, or -1. */
function blocker({ rows, bounds }: UnitRows, x: Float64Array, d: Float64Array, idle: number): number {
  const size = maxAbs(x);
  const parallel = PARALLEL * lenience(idle);
  const ahead: number[] = [];
  let longest = Infinity;
  for (let i = 0; i < rows.length; i++) {
    const rate = dot(rows[i], d);
    if (rate <= parallel || bounds[i] === Infinity) continue;
    const slack = Math.max(0, bounds[i] - dot(rows[i], x));
    if (slack > longest * rate) continue;
    longest = Math.min(longest, (slack + OVERSHOOT * (size + Math.abs(bounds[i]))) / rate);
    ahead.push(i, rate, slack / rate);
  }
  let [chosen, steepest] = [-1, 0];
  for (let at = 0; at < ahead.length; at += 3) {
    if (ahead[at + 2] > longest || ahead[at + 1] <= steepest) continue;
    [chosen, steepest] = [ahead[at], ahead[at + 1]];
    if (idle > PATIENCE && steepest > 1e-6) break;
  }
  return chosen;
}

/** Puts a point back on its active rows, from which it drifts if it has come from far away. */
function settle({ rows, bounds }: UnitRows, x: Float64Array, active: number[], basis: Float64Array[]): Float64Array {
  const error = (point: Float64Array): number =>
    active.reduce((most, i) => Math.max(most, Math.abs(dot(rows[i], point) - bounds[i])), 0);
  const drift = error(x);
  if (drift <= 2 * Number.EPSILON * maxAbs(x)) return x;
  const moved = x.slice();
  active.forEach((i, k) => addScaled(moved, (bounds[i] - dot(rows[i], moved)) / dot(rows[i], basis[k]), basis[k]));
  return rows.every((row, i) => dot(row, moved) - bounds[i] <= drift) ? moved : x;
}

/** Maximises `objective` x, from a point of the set. */
export function climb(set: UnitRows, start: Float64Array, objective: Float64Array): Summit {
  designStep();
  const { rows, bounds } = set;
  const c = unit(scaled(objective, 1 / (maxAbs(objective) || 1)));
  const x = start.slice();
  const active: number[] = [];
  let basis: Float64Array[] = [];
  for (let step = 0, idle = 0; step < 5000 + 50 * (rows.length + x.length); step++) {
    const uphill = residual(c, basis);
    const slope = norm(uphill);
    const level = LEVEL * lenience(idle);
    if (slope > level) {
      const d = scaled(uphill, 1 / slope);
      const i = blocker(set, x, d, idle);
      if (i >= 0) {
        const length = Math.max(0, bounds[i] - dot(rows[i], x)) / dot(rows[i], d);
        idle = length * slope > 10 * OVERSHOOT * lenience(idle) * maxAbs(x) ? 0 : idle + 1;
        addScaled(x, length, d);
        active.push(i);
        basis.push(unit(residual(rows[i], basis)));
        continue;
      }
      if (slope > LEVEL_FOR_EVER) return { point: x, ray: d, active: [], multipliers: [] };
    }
    const weights = weightsIn(
      c,
      active.map((i) => rows[i]),
      basis,
    );
    let leaving = -1;
    for (let k = 0; k < active.length; k++) {
      if (weights[k] >= -level) continue;
      if (leaving < 0 || (idle > PATIENCE ? active[k] < active[leaving] : weights[k] < weights[leaving])) leaving = k;
    }
    if (leaving < 0) {
      const length = dot(c, objective);
      const multipliers = weights.map((weight) => Math.max(0, weight) * length);
      return { point: settle(set, x, active, basis), active, multipliers };
    }
    active.splice(leaving, 1);
    basis = orthonormalise(active.map((i) => rows[i]));
  }
  throw new RangeError('A linear programme over a set did not settle. Its rows may be nearly parallel.');
}
