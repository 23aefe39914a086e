import { identity, zeros, type Matrix } from '../../../src/linalg/matrix.js';
import { riccati } from '../../../src/linalg/riccati.js';
import { solveInPlace } from '../../../src/linalg/solve.js';
import type { Model } from '../../../src/models/model.js';
import { sub, tr } from '../../../src/optim/model/affine.js';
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
  const lmi = new Problem();
  const feedback = feedbackUnknowns(lmi, data, dilated);
  lmi.minimize(feedback.gamma);
  for (const ellipsoid of feedback.ellipsoids) lmi.psd([[sub(ellipsoid.Q, identity(model.states))]]);
  costDecrease(lmi, data, feedback);
  const program = lmi.compile();
  const status = program.solve();
  if (status === 'infeasible' && several) {
    const remedy = dilated ? 'Narrow the uncertainty.' : 'Narrow the uncertainty, or try "variant: dilated".';
    context.reject(
      'model',
      `is not robustly stabilisable: each vertex is, but the inequalities admit no one gain for them all. ${remedy}`,
    );
  }
  const gain = status === 'optimal' ? gainReader(program, feedback, data)() : undefined;
  return gain ?? riccati(model.vertices[0].A, model.vertices[0].B, Q, R).K;
}
