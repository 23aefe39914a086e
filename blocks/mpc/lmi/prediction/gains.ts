// The gains of the prediction dynamics, for those that the user does not give. All are in the user's units.
import { spectralRadius } from '../../../../src/linalg/decompose.js';
import { add, blockMatrix, identity, multiply, subtract, type Matrix } from '../../../../src/linalg/matrix.js';
import { mul, sub, trace } from '../../../../src/optim/model/affine.js';
import { geometricMean, rootDeterminant } from '../../../../src/optim/model/convex.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import { certify, headroom, levelAt } from '../certificate.js';
import { enlarged, Frame, type Certificate, type Failure } from '../frame.js';
import { growingBy } from '../gain.js';
import { costDecrease, feedbackUnknowns, withinBounds, type Form } from '../inequalities.js';
import { cheapest, ladder } from '../ladder.js';
import { naturalGain, type ScaledData } from '../scaled.js';
import { patternsOf } from './loops.js';

/** The gain whose bound x'Px on the unconstrained cost has the least trace(P reference). `base` gives the frame. */
export function optimalGain(data: ScaledData, form: Form, base: Certificate, reference: Matrix): Matrix | undefined {
  const frame = Frame.about(data, base);
  const lmi = new Problem();
  const feedback = feedbackUnknowns(lmi, frame.data, form, { gamma: frame.size ** -2 });
  costDecrease(lmi, frame.data, feedback);
  for (const Q of feedback.ellipsoids) {
    const P = lmi.symmetric(reference.rows);
    lmi.psd([[P], [identity(reference.rows), Q]]);
    lmi.minimize(trace(mul(P, frame.ellipsoid(reference))));
  }
  const found = frame.solve(lmi, feedback);
  return 'status' in found ? undefined : found.gains[0];
}

/** A gain must settle at least this share as fast as the best one. Slower ones add little reach, and no end of cost. */
const SLOWEST = 2e-3;

/** Gains that are admissible on very large sets, the widest first. If they can, these hold `state` with room to spare. */
export function farReachingGains(
  data: ScaledData,
  form: Form,
  base: Certificate,
  state?: Float64Array,
): Matrix[] | Failure {
  const settling = ({ gains: [K] }: Certificate): number =>
    1 - Math.max(...data.vertices.map(({ A, B }) => spectralRadius(add(A, multiply(B, naturalGain(K, data.units))))));
  const rungs = ladder(data, form, base).filter((rung) => settling(rung) >= SLOWEST * settling(base));
  if (rungs.length === 0) return [base.gains[0]];
  const wide = rungs.filter((rung, i) => i % 3 === 0 && (!state || levelAt(rung, state) < 0.7));
  if (!state || wide.length > 0) return wide.map(({ gains }) => gains[0]);
  const beyond = (times: number): Certificate | Failure =>
    certify(
      data,
      form,
      state.map((entry) => entry * times),
    );
  let found = beyond(1.2);
  for (const times of [1.05, 1.005, 1]) if ('status' in found) found = beyond(times);
  return 'status' in found ? found : [found.gains[0]];
}

/** A set that the gain shrinks, with a cost of 1, and how many times the constraints let it be enlarged. */
export interface Reach {
  readonly unit: Certificate;
  readonly room: number;
}

/** Nothing if the gain is not robustly stabilising: with one ellipsoid, or failing that and if allowed, with `several`. */
export function reachOf(data: ScaledData, gain: Matrix, several: boolean): Reach | undefined {
  // Weighing every state makes the set shrink in all directions.
  const seen = { ...data, Qh: blockMatrix([[data.Qh], [identity(gain.cols)]]) };
  const each = { dilated: true, scheduled: true, separate: true };
  const gains = data.vertices.map(() => gain);
  const found = cheapest(seen, {}, [gain]) ?? (several ? cheapest(seen, each, gains) : undefined);
  const unit = found && { ...found, gains: [gain] };
  return unit && { unit, room: headroom(data, unit) };
}

/** The sets may be this many times as wide as the unsaturated gain's. */
const WIDEST = 100;

/**
 * The gain to which saturated inputs fall back, chosen so that the volumes of the invariant ellipsoids of sat(gain x) have
 * the greatest product. Their levels must shrink by `rate`. The bounds rest on all ellipsoids, or on the one `carrier`.
 */
export function fallbackGain(
  data: ScaledData,
  { unit, room }: Reach,
  rate: number,
  carrier?: number,
): Matrix | undefined {
  const frame = Frame.about(data, enlarged(unit, room));
  const [gain] = frame.gains(unit.gains);
  const vertices = frame.data.vertices.flatMap(({ A, B }) =>
    patternsOf(data).map((E) => ({ A: add(A, multiply(B, E, gain)), B: subtract(B, multiply(B, E)) })),
  );
  const bounds = frame.data.bounds.flatMap((bound) =>
    bound.kind === 'u' || bound.next ? { ...bound, next: false } : [],
  );
  const switched = growingBy({ ...frame.data, vertices, bounds }, Math.sqrt(rate));
  const lmi = new Problem();
  const feedback = feedbackUnknowns(lmi, switched, { dilated: true }, { gamma: 1 });
  costDecrease(lmi, switched, feedback);
  const corners = carrier === undefined ? feedback.corners : [feedback.corners[carrier]];
  withinBounds(lmi, switched, { corners }, frame.size);
  for (const W of feedback.ellipsoids) lmi.psd([[sub(mul(WIDEST ** 2, identity(gain.cols)), W)]]);
  const roots = feedback.ellipsoids.map((W) => rootDeterminant(lmi, W));
  lmi.minimize(mul(-1, geometricMean(lmi, roots)));
  const found = frame.solve(lmi, feedback);
  return 'status' in found ? undefined : found.gains[0];
}
