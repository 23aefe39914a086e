// Ways to choose a point between the inputs of two neighbouring rows. None solves more than a quadratic equation.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import { rescale, type Matrix } from '../../../../src/linalg/matrix.js';
import { addProduct, cell, setProduct, type Cell } from '../../../../src/linalg/vector.js';
import { inverted } from '../../shared/units.js';
import { setLevel } from '../ellipsoid.js';
import { addMixed, setMixed } from '../mixing.js';
import { setRowLevel, type Blend, type Row, type TableContext } from './law.js';

/** The blend of the two rows' levels is 1. A scheduled law weighs each row's ellipsoids; a robust one takes the worst. */
export function onBoundary(x: Float64Array, scheduled: boolean): Blend {
  const [levels, one] = [new Float64Array(2), cell()];
  function measure(index: number, row: Row, weights: Float64Array): void {
    if (!scheduled || row.gauges.length === 1) return setRowLevel(levels, index, row, x);
    levels[index] = 0;
    for (let j = 0; j < row.gauges.length; j++) {
      setLevel(one, 0, row.gauges[j], x);
      levels[index] += weights[j] * one[0];
    }
  }
  return (share, { outer, inner, weights }) => {
    measure(0, outer, weights);
    measure(1, inner, weights);
    share[0] = levels[0] >= 1 ? 0 : levels[1] <= 1 ? 1 : (1 - levels[0]) / (levels[1] - levels[0]);
  };
}

/** Writes a, b and c of |F (start + s step)|² = a s² + 2 b s + c, from `out[at]` on. */
function setParabola(out: Float64Array, at: number, F: Matrix, start: Float64Array, step: Float64Array): void {
  out[at] = out[at + 1] = out[at + 2] = 0;
  for (let i = 0, k = 0; i < F.rows; i++) {
    let [value, slope] = [0, 0];
    for (let j = 0; j < F.cols; j++, k++) {
      value += F.data[k] * start[j];
      slope += F.data[k] * step[j];
    }
    out[at] += slope * slope;
    out[at + 1] += slope * value;
    out[at + 2] += value * value;
  }
}

/** Lowers `share` to where the parabola passes 1. At 0 it is taken to be within that. */
function stopAtOne(share: Cell, parabola: Float64Array): void {
  const a = parabola[0];
  const b = parabola[1];
  const room = Math.max(1 - parabola[2], 0);
  const root = Math.sqrt(b * b + a * room);
  const reach = b > 0 ? room / (root + b) : (root - b) / a;
  if (reach < share[0]) share[0] = reach;
}

/** Lowers `share` to where the greatest of the parabolas is least, by bisection on its slope. */
function stopAtLeast(share: Cell, parabolas: Float64Array): void {
  let [low, high] = [0, share[0]];
  for (let halving = 0; halving < 48 && low < high; halving++) {
    const s = halving === 0 ? high : (low + high) / 2;
    let [top, slope] = [-Infinity, 0];
    for (let at = 0; at < parabolas.length; at += 3) {
      const value = (parabolas[at] * s + 2 * parabolas[at + 1]) * s + parabolas[at + 2];
      if (value <= top) continue;
      top = value;
      slope = parabolas[at] * s + parabolas[at + 1];
    }
    if (slope > 0) high = s;
    else low = s;
  }
  share[0] = low;
}

/**
 * Of the blends that meet the constraints and keep the next state in the outer row's set: the nearest to the inner gain,
 * the one that goes deepest into the inner set, or the one whose next state costs least.
 */
export function alongSegment(context: TableContext, aim: 'gain' | 'set' | 'cost'): Blend {
  const { params, design, inputs } = context;
  const [{ vertices }, { units, bounds }, { x }] = [params.model, design.data, inputs];
  const [As, Bs] = [vertices.map(({ A }) => A), vertices.map(({ B }) => B)];
  const limits = bounds.map(({ state, input, round, next }) => {
    const ones = new Float64Array(state.rows).fill(1);
    const [ofState, ofInput] = [rescale(ones, state, inverted(units.x)), rescale(ones, input, inverted(units.u))];
    return { ofState, ofInput, round, next, value: ones.slice(), slope: ones.slice() };
  });
  const Qh = factorSemidefinite(design.Q);
  const [start, step, parabola] = [x.slice(), x.slice(), new Float64Array(3)];
  const parabolas = new Float64Array(aim === 'set' ? 3 * design.table.rows[0].ellipsoids.length : 3);
  return (share, { outer, inner, weights, u, change }) => {
    setMixed(start, As, weights, x);
    addMixed(start, Bs, weights, u);
    setMixed(step, Bs, weights, change);
    share[0] = 1;
    for (let j = 0; j < outer.gauges.length; j++) {
      setParabola(parabola, 0, outer.gauges[j], start, step);
      stopAtOne(share, parabola);
    }
    for (let c = 0; c < limits.length; c++) {
      const { ofState, ofInput, round, next, value, slope } = limits[c];
      setProduct(value, ofState, next ? start : x);
      if (!next) addProduct(value, ofInput, u);
      setProduct(slope, next ? ofState : ofInput, next ? step : change);
      if (!round && slope[0] > 0) share[0] = Math.min(share[0], Math.max(1 - value[0], 0) / slope[0]);
      if (!round) continue;
      parabola[0] = parabola[1] = parabola[2] = 0;
      for (let i = 0; i < value.length; i++) {
        parabola[0] += slope[i] * slope[i];
        parabola[1] += slope[i] * value[i];
        parabola[2] += value[i] * value[i];
      }
      stopAtOne(share, parabola);
    }
    if (aim === 'gain') return;
    for (let at = 0; at < parabolas.length; at += 3)
      setParabola(parabolas, at, aim === 'set' ? inner.gauges[at / 3] : Qh, start, step);
    stopAtLeast(share, parabolas);
  };
}
