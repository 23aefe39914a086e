import { identity, scale, zeros, type Matrix } from '../../../src/linalg/matrix.js';
import { riccati } from '../../../src/linalg/riccati.js';
import { solveInPlace } from '../../../src/linalg/solve.js';
import type { Model } from '../../../src/models/model.js';
import type { SolveStatus } from '../../../src/optim/conic.js';
import { sub, sum, tr, trace } from '../../../src/optim/model/affine.js';
import { Problem } from '../../../src/optim/model/problem.js';
import type { Program } from '../../../src/optim/model/program.js';
import { requireStabilisable, type Checks } from '../../control/model-checks.js';
import type { CommonDesign } from '../shared/common.js';
import type { Units } from '../shared/units.js';
import { costDecrease, feedbackUnknowns, type Feedback, type Form } from './inequalities.js';
import type { ScaledData } from './scaled.js';

/** Sets K from its transpose in natural units. */
export function setUserGain(K: Matrix, transposed: Matrix, units: Units): void {
  for (let i = 0; i < K.rows; i++)
    for (let j = 0; j < K.cols; j++)
      K.data[i * K.cols + j] = (units.u[i] * transposed.data[j * K.rows + i]) / units.x[j];
}

/** Returns a function that gives each Y G⁻¹ in the user's units, in reused matrices, or nothing if a G is singular. */
export function gainReader(program: Program, { laws }: Feedback, { units }: ScaledData): () => Matrix[] | undefined {
  const readers = laws.map(({ G, Y }) => ({ readG: program.reader(tr(G)), readY: program.reader(tr(Y)) }));
  const gains = laws.map(({ Y }) => zeros(Y.rows, Y.cols));
  return () => {
    for (let law = 0; law < gains.length; law++) {
      const solution = readers[law].readY();
      if (solveInPlace(readers[law].readG(), solution) === 0) return undefined;
      setUserGain(gains[law], solution, units);
    }
    return gains;
  };
}

/** The least bound on the cost from the unit ball. With no weights, it asks for stability alone. */
export function poseUnconstrained(lmi: Problem, data: ScaledData, feedback: Feedback): void {
  lmi.minimize(data.Rh.rows > 0 ? feedback.gamma : sum(...feedback.ellipsoids.map(trace)));
  for (const Q of feedback.ellipsoids) lmi.psd([[sub(Q, identity(data.units.x.length))]]);
  costDecrease(lmi, data, feedback);
}

function unconstrained(data: ScaledData, form: Form): { status: SolveStatus; gains?: Matrix[] } {
  const lmi = new Problem();
  const feedback = feedbackUnknowns(lmi, data, form);
  poseUnconstrained(lmi, data, feedback);
  const program = lmi.compile();
  const status = program.solve();
  return { status, gains: status === 'optimal' ? gainReader(program, feedback, data)() : undefined };
}

/** The data with no weights and with the next state shrunk, so that `costDecrease` bounds the growth in one step. */
export function growingBy(data: ScaledData, factor: number): ScaledData {
  const { vertices, uncertainty, units } = data;
  return {
    ...data,
    vertices: vertices.map(({ A, B }) => ({ A: scale(A, 1 / factor), B: scale(B, 1 / factor) })),
    uncertainty: uncertainty && { ...uncertainty, Bp: scale(uncertainty.Bp, 1 / factor) },
    Qh: zeros(0, units.x.length),
    Rh: zeros(0, units.u.length),
  };
}

export const refuseEdge = ({ reject }: Checks): never =>
  reject(
    'model',
    'is at the very edge of robust stabilisability, where the solver finds no gain with a finite cost. Narrow the uncertainty.',
  );

export const refuseGain = ({ reject }: Checks, name: string): never =>
  reject(
    name,
    'does not stabilise the whole model, as far as the inequalities can show. Gains act as u = K x, so check its sign, or leave it out.',
  );

/** The growth in one step that a model must exceed to be refused. */
const ROOM = 1e-3;

/**
 * Gains that stabilise the whole model when nothing is constrained. Refuses a model that provably has none, and
 * suggests the `wider` variant, if there is one.
 */
export function robustGains(
  context: Checks,
  model: Model,
  { Q, R }: Pick<CommonDesign, 'Q' | 'R'>,
  data: ScaledData,
  form: Form,
  wider?: string,
): Matrix[] {
  const { vertices } = model;
  const several = vertices.length > 1;
  vertices.forEach((vertex, j) => requireStabilisable(context, model, vertex, several ? ` at vertex ${j + 1}` : ''));
  const best = unconstrained(data, form).gains;
  if (best) return best;
  // Near the edge the cost is too large to tell from infinite. A refusal rests on stability alone, with room to spare.
  const { status, gains } = unconstrained(growingBy(data, 1 + ROOM), form);
  if ((several || data.uncertainty) && status === 'infeasible') {
    const lacking = form.scheduled ? 'no scheduled gain' : 'no one gain';
    const cause = several
      ? `each vertex is, but the inequalities admit ${lacking} for them all`
      : 'the nominal model is, but the inequalities admit no one gain for every Δ';
    context.reject(
      'model',
      `is not robustly stabilisable: ${cause}. Narrow the uncertainty${wider && several ? `, or try "variant: ${wider}"` : ''}.`,
    );
  }
  return gains ?? vertices.slice(0, form.scheduled ? undefined : 1).map(({ A, B }) => riccati(A, B, Q, R).K);
}
