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
import { costDecrease, feedbackUnknowns, type Feedback } from './inequalities.js';
import type { ScaledData } from './scaled.js';

/** Returns a function that gives Y G⁻¹ in the user's units, in a reused matrix, or nothing if G is singular. */
export function gainReader(program: Program, { G, Y }: Feedback, { units }: ScaledData): () => Matrix | undefined {
  const [readG, readY] = [program.reader(tr(G)), program.reader(tr(Y))];
  const K = zeros(Y.rows, Y.cols);
  return () => {
    const solution = readY();
    if (solveInPlace(readG(), solution) === 0) return undefined;
    for (let i = 0; i < K.rows; i++) {
      for (let j = 0; j < K.cols; j++)
        K.data[i * K.cols + j] = (units.u[i] * solution.data[j * K.rows + i]) / units.x[j];
    }
    return K;
  };
}

/** With no weights, it asks for stability alone. */
function unconstrained(data: ScaledData, dilated: boolean): { status: SolveStatus; gain?: Matrix } {
  const lmi = new Problem();
  const feedback = feedbackUnknowns(lmi, data, dilated);
  lmi.minimize(data.Rh.rows > 0 ? feedback.gamma : sum(...feedback.ellipsoids.map(({ Q }) => trace(Q))));
  for (const { Q } of feedback.ellipsoids) lmi.psd([[sub(Q, identity(Q.rows))]]);
  costDecrease(lmi, data, feedback);
  const program = lmi.compile();
  const status = program.solve();
  return { status, gain: status === 'optimal' ? gainReader(program, feedback, data)() : undefined };
}

/** The growth in one step that a model must exceed to be refused. */
const ROOM = 1e-3;

/** A gain that stabilises the whole polytope when nothing is constrained. Refuses a model that provably has none. */
export function robustGain(
  context: Checks,
  model: Model,
  { Q, R }: CommonDesign,
  data: ScaledData,
  dilated: boolean,
): Matrix {
  const several = model.vertices.length > 1;
  model.vertices.forEach((vertex, j) =>
    requireStabilisable(context, model, vertex, several ? ` at vertex ${j + 1}` : ''),
  );
  const best = unconstrained(data, dilated).gain;
  if (best) return best;
  // Near the edge the cost is too large to tell from infinite. A refusal rests on stability alone, with room to spare.
  const { status, gain } = unconstrained(
    {
      ...data,
      vertices: data.vertices.map(({ A, B }) => ({ A: scale(A, 1 - ROOM), B: scale(B, 1 - ROOM) })),
      Qh: zeros(0, model.states),
      Rh: zeros(0, model.inputs),
    },
    dilated,
  );
  if (several && status === 'infeasible') {
    const remedy = dilated ? 'Narrow the uncertainty.' : 'Narrow the uncertainty, or try "variant: dilated".';
    context.reject(
      'model',
      `is not robustly stabilisable: each vertex is, but the inequalities admit no one gain for them all. ${remedy}`,
    );
  }
  return gain ?? riccati(model.vertices[0].A, model.vertices[0].B, Q, R).K;
}
