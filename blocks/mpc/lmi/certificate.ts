// The min-max solution at one state, and what can be measured of any such solution.
import { list } from '../../../src/base/text.js';
import { column, identity, multiply, symmetrise, type Matrix } from '../../../src/linalg/matrix.js';
import { inverse, solve } from '../../../src/linalg/solve.js';
import { cell, maxAbs } from '../../../src/linalg/vector.js';
import { affine, mul, sub } from '../../../src/optim/model/affine.js';
import { Problem } from '../../../src/optim/model/problem.js';
import { gaugeOf, setLevel } from './ellipsoid.js';
import { enlarged, Frame, type Certificate, type Failure } from './frame.js';
import { growingBy } from './gain.js';
import { cornersOf, costDecrease, feedbackUnknowns, withinBounds, type Feedback, type Form } from './inequalities.js';
import { poseMinMax } from './online.js';
import { normalise, SHORTEST, type ScaledData } from './scaled.js';

/** Completes "this state ...". */
export function describeFailure({ status, conflict }: Failure): string {
  if (status === 'stalled') return 'is at the very edge of feasibility, where the solver stalls';
  const names = conflict();
  return `is infeasible${names.length > 0 ? `: ${list(names)} cannot be met${names.length > 1 ? ' together' : ''}` : ''}`;
}

/** The greatest x' Q⁻¹ x over the ellipsoids. */
export function levelAt({ ellipsoids }: Certificate, x: Float64Array): number {
  const levels = new Float64Array(ellipsoids.length);
  ellipsoids.forEach((Q, j) => setLevel(levels, j, gaugeOf(Q), x));
  return maxAbs(levels);
}

/** The min-max solution at a state, which it encloses. It may be told its gains, or kept `inside` another. */
export function certify(
  data: ScaledData,
  form: Form,
  given: Float64Array,
  { inside, gains }: { readonly inside?: Certificate; readonly gains?: readonly Matrix[] } = {},
): Certificate | Failure {
  const [direction, measured] = [given.slice(), cell()];
  normalise(direction, measured, given, data.units);
  const length = Math.max(measured[0], SHORTEST);
  const state = direction.map((entry, i) => entry * length * data.units.x[i]);
  function find(frame: Frame): Certificate | Failure {
    const lmi = new Problem();
    const feedback = feedbackUnknowns(lmi, frame.data, form, { gains: gains && frame.gains(gains) });
    poseMinMax(lmi, frame.data, feedback, solve(frame.toUser, column(state)), frame.size);
    inside?.ellipsoids.forEach((Q, j) => lmi.psd([[sub(frame.ellipsoid(Q), feedback.ellipsoids[j])]], 'the nesting'));
    return frame.solve(lmi, feedback);
  }
  const first = find(new Frame(data, length));
  if ('status' in first) return first;
  // A thin ellipsoid is inaccurate across its width until it is sought again in its own frame.
  const second = find(Frame.about(data, first));
  const found = 'status' in second ? first : second;
  return enlarged(found, Math.sqrt(Math.max(1, levelAt(found, state))));
}

/** The least scalar by which the pivots of known gains and ellipsoids must be multiplied for `state` to hold. */
function leastMultiple(
  frame: Frame,
  certificate: Certificate,
  state: (lmi: Problem, feedback: Feedback) => void,
): number {
  const lmi = new Problem();
  const times = lmi.scalar();
  lmi.minimize(times);
  lmi.atMost(0, times);
  const ellipsoids = certificate.ellipsoids.map((Q) => frame.ellipsoid(Q));
  const laws = frame.gains(certificate.gains).map((K) => ({ G: affine(identity(K.cols)), Y: affine(K) }));
  const pivots = ellipsoids.map((Q) => mul(times, symmetrise(inverse(Q))));
  state(lmi, { gamma: 1, laws, ellipsoids, corners: cornersOf(frame.data, laws, pivots, true) });
  const program = lmi.compile();
  return program.solve() === 'optimal' ? Math.max(program.objective, 0) : Infinity;
}

/** How many times the ellipsoids can be enlarged before a constraint stops them. Zero if the solver cannot tell. */
export function headroom(data: ScaledData, certificate: Certificate): number {
  const frame = Frame.about(data, certificate);
  const gains = frame.gains(certificate.gains);
  const reaches = frame.data.bounds.flatMap(({ state, input }) => [state, ...gains.map((K) => multiply(input, K))]);
  // Dividing by a rough answer first keeps the exact one accurate.
  const rough = Math.max(0, ...reaches.map((reach) => maxAbs(reach.data)));
  if (rough === 0) return Infinity;
  const used = leastMultiple(frame, certificate, (lmi, feedback) => withinBounds(lmi, frame.data, feedback, 1 / rough));
  return 1 / (Math.sqrt(used) * rough * frame.size);
}

/** The greatest factor by which x' Q⁻¹ x can grow in one step under the gains. */
export function growth(data: ScaledData, certificate: Certificate): number {
  const frame = Frame.about(data, certificate);
  return leastMultiple(frame, certificate, (lmi, feedback) => costDecrease(lmi, growingBy(frame.data, 1), feedback));
}
