// Ways to choose a point between the inputs of two neighbouring rows. None solves more than a quadratic equation.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import { identity, rescale, type Matrix } from '../../../../src/linalg/matrix.js';
import { addProduct, cell, setProduct, type Cell } from '../../../../src/linalg/vector.js';
import { inverted } from '../../shared/units.js';
import { setLevel } from '../ellipsoid.js';
import { addMixed, setMixed } from '../../shared/mixing.js';
import { setRowLevel, type Blend, type Ring, type Row, type TableContext } from './law.js';
import { setParabola, stopAt, stopAtLeast } from './parabolas.js';

/** Predicts the next state along the segment of inputs, and keeps it in the outer row's set. */
class Outlook {
  /** At the outer row's input, and what the inner row's adds. */
  readonly start: Float64Array;
  readonly step: Float64Array;
  private readonly As: readonly Matrix[];
  private readonly Bs: readonly Matrix[];
  private readonly parabolas: Float64Array;
  private readonly ceiling = cell();
  private readonly x: Float64Array;
  private readonly blind: boolean;

  /** A `scheduled` law knows its plant. Any other must allow for every vertex. */
  constructor(
    { params: { model }, design, inputs }: TableContext,
    private readonly scheduled: boolean,
  ) {
    this.x = inputs.x;
    [this.start, this.step] = [inputs.x.slice(), inputs.x.slice()];
    [this.As, this.Bs] = [model.vertices.map(({ A }) => A), model.vertices.map(({ B }) => B)];
    const plants = scheduled ? 1 : model.vertices.length;
    this.parabolas = new Float64Array(3 * plants * design.table.rows[0].ellipsoids.length);
    this.blind = model.scheduling.kind === 'contractions';
  }

  predict({ weights, u, change }: Ring): void {
    setMixed(this.start, this.As, weights, this.x);
    addMixed(this.start, this.Bs, weights, u);
    setMixed(this.step, this.Bs, weights, change);
  }

  /** Where the inner gain might let the level grow, lowers `share` until the level falls half as far as under the outer. */
  keepFalling(share: Cell, ring: Ring): void {
    if (ring.safe) return;
    if (this.blind) return void (share[0] = 0);
    const { start, step, parabolas, ceiling, x } = this;
    const { gauges } = ring.outer;
    let worst = 0;
    for (let vertex = 0, at = 0; at < parabolas.length; vertex++) {
      if (this.scheduled) this.predict(ring);
      else {
        setProduct(start, this.As[vertex], x);
        addProduct(start, this.Bs[vertex], ring.u);
        setProduct(step, this.Bs[vertex], ring.change);
      }
      for (let j = 0; j < gauges.length; j++, at += 3) {
        setParabola(parabolas, at, gauges[j], start, step);
        worst = Math.max(worst, parabolas[at + 2]);
      }
    }
    setRowLevel(ceiling, 0, ring.outer, x);
    ceiling[0] = (ceiling[0] + worst) / 2;
    stopAt(share, parabolas, ceiling);
  }
}

/** The blend of the two rows' levels is 1. A scheduled law weighs each row's ellipsoids; a robust one takes the worst. */
export function onBoundary(context: TableContext, scheduled: boolean): Blend {
  const { x } = context.inputs;
  const outlook = new Outlook(context, scheduled);
  const [levels, one] = [new Float64Array(2), cell()];
  function measure(index: number, row: Row, weights: Float64Array): void {
    if (!scheduled || row.gauges.length === 1) return setRowLevel(levels, index, row, x);
    levels[index] = 0;
    for (let j = 0; j < row.gauges.length; j++) {
      setLevel(one, 0, row.gauges[j], x);
      levels[index] += weights[j] * one[0];
    }
  }
  return (share, ring) => {
    measure(0, ring.outer, ring.weights);
    measure(1, ring.inner, ring.weights);
    share[0] = levels[0] >= 1 ? 0 : levels[1] <= 1 ? 1 : (1 - levels[0]) / (levels[1] - levels[0]);
    outlook.keepFalling(share, ring);
  };
}

/**
 * Of the blends that meet the constraints and shrink the outer row's set: the nearest to the inner gain, the one that
 * goes deepest into the inner set, or the one whose next state costs least.
 */
export function alongSegment(context: TableContext, aim: 'gain' | 'set' | 'cost'): Blend {
  const { design, inputs } = context;
  const [{ units, bounds }, { x }] = [design.data, inputs];
  const outlook = new Outlook(context, true);
  const { start, step } = outlook;
  const limits = bounds.map(({ state, input, round, next }) => {
    const ones = new Float64Array(state.rows).fill(1);
    const [ofState, ofInput] = [rescale(ones, state, inverted(units.x)), rescale(ones, input, inverted(units.u))];
    return { ofState, ofInput, round, next, value: ones.slice(), slope: ones.slice(), plain: identity(state.rows) };
  });
  const Qh = factorSemidefinite(design.Q);
  const [parabola, one] = [new Float64Array(3), cell().fill(1)];
  const scores = new Float64Array(aim === 'set' ? 3 * design.table.rows[0].ellipsoids.length : 3);
  return (share, ring) => {
    share[0] = 1;
    outlook.predict(ring);
    outlook.keepFalling(share, ring);
    for (let c = 0; c < limits.length; c++) {
      const { ofState, ofInput, round, next, value, slope, plain } = limits[c];
      setProduct(value, ofState, next ? start : x);
      if (!next) addProduct(value, ofInput, ring.u);
      setProduct(slope, next ? ofState : ofInput, next ? step : ring.change);
      if (round) {
        setParabola(parabola, 0, plain, value, slope);
        stopAt(share, parabola, one);
      } else if (slope[0] > 0) share[0] = Math.min(share[0], Math.max(1 - value[0], 0) / slope[0]);
    }
    if (aim === 'gain') return;
    for (let at = 0; at < scores.length; at += 3)
      setParabola(scores, at, aim === 'set' ? ring.inner.gauges[at / 3] : Qh, start, step);
    stopAtLeast(share, scores);
  };
}
