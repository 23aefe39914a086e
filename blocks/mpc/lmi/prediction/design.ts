// The whole off-line stage: the gains, the invariant set and the bound on the cost.
import { svd } from '../../../../src/linalg/decompose.js';
import { column, diag, multiply, rescale, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import { inverse } from '../../../../src/linalg/solve.js';
import { inverted } from '../../shared/units.js';
import { growth } from '../certificate.js';
import { gaugeOf } from '../ellipsoid.js';
import { enlarged, Frame, type Failure } from '../frame.js';
import { own } from '../inequalities.js';
import { cheapest } from '../ladder.js';
import { naturalGain, type ScaledData } from '../scaled.js';
import { designBound } from './bound.js';
import { fallbackGain, farReachingGains, optimalGain, reachOf, type Reach } from './gains.js';
import { alongDiagonal, boundedInputs, loopsOf, toErrors, type Gains, type Loop, type Row } from './loops.js';
import { designRegion } from './region.js';

/** The block's own parameters, sized and checked. */
export interface Choices extends Partial<Gains> {
  readonly variant: 'intersection' | 'common' | 'saturated';
  readonly ellipsoids?: readonly Matrix[];
  readonly reference?: Matrix;
  readonly cutWeight?: number;
  /** Counted from 1. */
  readonly boundsOn?: number;
  readonly designState?: Float64Array;
}

/** In the user's units. It is stored, so its layout must not change. */
export interface Dynamics extends Gains {
  /** (x, v) is in the invariant set if each of these times it has a length of at most 1. */
  readonly gauges: readonly Matrix[];
  /** The bound on the cost is the greatest square of these times (x, v). */
  readonly factors: readonly Matrix[];
  /** Maps the unit ball to about as far as x - v can go. */
  readonly spread: Matrix;
}

/** Why there is no design: a gain that does not stabilise, a state that is too far, or a stage that the solver failed. */
export type Obstacle = { readonly obstacle: 'K' | 'L' | 'edge' | 'set' | 'cost' } | Failure;

/** The loops and rows of gains in the user's units. */
export function naturalLoops(data: ScaledData, { K, L, V, H }: Gains): { loops: Loop[]; rows: Row[] } {
  const natural = (gain: Matrix): Matrix => naturalGain(gain, data.units);
  return loopsOf(data, { K: natural(K), L: natural(L), V: V && natural(V), H: H && natural(H) });
}

/** Times (x, v) in the user's units, this is (e, v) in natural ones. */
export const fromUser = ({ units: { x } }: ScaledData): Matrix =>
  multiply(toErrors(x.length), diag(inverted(Float64Array.of(...x, ...x))));

/** A gain that nothing limits is taken to reach this many times as far as K. */
const FARTHEST = 1e5;
/** The share of its gain's contraction that a saturated loop must keep. With none, the cost would have no bound. */
const CONTRACTION = 0.25;

function complete(data: ScaledData, choices: Choices, gains: Gains, near: Reach, far: Reach): Dynamics | Obstacle {
  const { variant, ellipsoids, reference, cutWeight = 1, boundsOn, designState } = choices;
  const per = inverted(data.units.x);
  const ones = per.map(() => 1);
  const frameAt = ({ unit }: Reach, times: number): Matrix =>
    rescale(per, Frame.about(data, enlarged(unit, times)).toUser, ones);
  const frames = { e: frameAt(near, near.room), v: frameAt(far, far.room) };
  const { loops, rows } = naturalLoops(data, gains);
  const common = variant === 'common';
  const shape = reference ? rescale(per, reference, per) : multiply(frames.v, transpose(frames.v));

  const gauges =
    ellipsoids?.map(gaugeOf) ??
    (rows.length === 0
      ? []
      : designRegion({
          loops,
          rows,
          common,
          frames,
          carrier: boundsOn === undefined ? undefined : boundsOn - 1,
          reference: reference && { shape, cutWeight },
          state: designState && column(designState.map((entry, i) => entry * per[i])),
        })?.map((gauge) => multiply(gauge, fromUser(data))));
  if (!gauges) return { obstacle: 'set' };
  const factors = designBound(data, { loops, common, shape, frame: alongDiagonal(frameAt(near, 1), frameAt(far, 1)) });
  if (!factors) return { obstacle: 'cost' };
  return {
    ...gains,
    gauges,
    factors: factors.map((factor) => multiply(factor, diag([...per, ...per]))),
    spread: rescale(data.units.x, frames.e, ones),
  };
}

function withGains(data: ScaledData, choices: Choices, K: Matrix, L: Matrix): Dynamics | Obstacle {
  const { variant, boundsOn } = choices;
  const several = variant !== 'common';
  const [inner, outer] = [reachOf(data, K, several), reachOf(data, L, several)];
  if (!inner?.room) return { obstacle: choices.K ? 'K' : 'edge' };
  if (!outer?.room) return { obstacle: choices.L ? 'L' : 'edge' };
  const near = { ...inner, room: inner.room < Infinity ? inner.room : FARTHEST };
  const far = { ...outer, room: outer.room < Infinity ? outer.room : near.room * FARTHEST };
  if (variant !== 'saturated' || boundedInputs(data).length === 0) return complete(data, choices, { K, L }, near, far);

  const fallback = (reach: Reach): Matrix => {
    const rate = 1 - CONTRACTION * (1 - Math.min(growth(data, reach.unit), 1));
    return fallbackGain(data, reach, rate, boundsOn === undefined ? undefined : boundsOn - 1) ?? reach.unit.gains[0];
  };
  const V = choices.V ?? fallback(near);
  let found = complete(data, choices, { K, L, V, H: choices.H ?? fallback(far) }, near, far);
  // Loops that hardly contract can be beyond the solver. A gain that stands in for itself is always safe.
  if ('obstacle' in found && !choices.H) found = complete(data, choices, { K, L, V, H: L }, near, far);
  if ('obstacle' in found && !choices.V) found = complete(data, choices, { K, L, V: K, H: choices.H ?? L }, near, far);
  return found;
}

export function designDynamics(data: ScaledData, choices: Choices): Dynamics | Obstacle {
  const { variant, reference, designState } = choices;
  if (choices.K && choices.L) return withGains(data, choices, choices.K, choices.L);
  const quadratic = cheapest(data, {});
  const form = { dilated: !quadratic };
  const base = quadratic ?? (variant === 'common' ? undefined : cheapest(data, form));
  if (!base) return { obstacle: 'edge' };
  const shape = reference ?? diag(data.units.x.map((unit) => unit * unit));
  const K = choices.K ?? optimalGain(data, form, base, shape) ?? base.gains[0];
  const candidates = choices.L ? [choices.L] : farReachingGains(data, form, base, designState);
  if ('status' in candidates) return candidates;
  let found = withGains(data, choices, K, candidates[0]);
  for (const L of candidates.slice(1)) if ('obstacle' in found) found = withGains(data, choices, K, L);
  return found;
}

/** The most by which a step can raise the level of the ellipsoids, and the most that they reach of any bound. */
export function audit(data: ScaledData, dynamics: Dynamics): { growth: number; reach: number } {
  const { loops, rows } = naturalLoops(data, dynamics);
  const gauges = dynamics.gauges.map((gauge) => multiply(gauge, inverse(fromUser(data))));
  const images = loops.map(({ next }, i) => multiply(next, inverse(own(gauges, i))));
  const largest = (maps: readonly Matrix[]): number =>
    Math.max(0, ...maps.flatMap((map) => images.map((image) => svd(multiply(map, image)).values[0])));
  return { growth: largest(gauges) ** 2, reach: largest(rows.map(({ value }) => value)) };
}
