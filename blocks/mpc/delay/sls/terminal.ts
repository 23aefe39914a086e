// How the horizon of mpc.sls ends. The gain, the default weight and the invariant set are those of the augmented model.
import { LIMITS } from '../../../../src/base/limits.js';
import { count } from '../../../../src/base/text.js';
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import {
  add,
  blockMatrix,
  multiply,
  rescale,
  row,
  scale,
  shape,
  zeros,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { riccati } from '../../../../src/linalg/riccati.js';
import { unstabilisableMode } from '../../../../src/linalg/stabilisable.js';
import { augment, augmentedSize, padded, storedSamples, type Stored } from '../../../../src/models/augment.js';
import { sizeOf, type DelayedTerm, type Model } from '../../../../src/models/model.js';
import { declare, type Sized } from '../../../../src/params/param.js';
import { maximalInvariantSet } from '../../../../src/sets/maximal.js';
import { readSet, set, type SetInput } from '../../../../src/sets/param.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import { requireStabilisable } from '../../../control/model-checks.js';
import type { CommonDesign } from '../../shared/common.js';
import { halfSpaces } from '../../shared/constraints.js';
import { inverted, type Units } from '../../shared/units.js';
import { firstDesign, Missing, robustGains } from '../../tube/shared/gains.js';
import type { SlsContext } from './design.js';
import { isZero, type Bound, type Form } from './forms.js';

export const terminalSetParam = declare<SetInput, Sized<Polytope> | 'invariant'>(
  'Bounds on the last state, or `invariant`: the largest set of the last state and the samples before it that K keeps within the constraints for ever.',
  'set or invariant',
  set('').schema,
  (field) => (field.value === 'invariant' ? 'invariant' : readSet(field)),
);

export interface Ending {
  /** Its square is the cost of each of the last `terminalSteps` states. */
  readonly terminalCost: Form;
  readonly terminalSteps: number;
  readonly terminalBounds: readonly Bound[];
  /** The input after the last policy. Empty if the design had no need of a gain. */
  readonly law: Form;
  /** The terminal set, if `law` never leaves it, in the user's units. */
  readonly invariant?: Polytope;
}

interface Basis extends CommonDesign {
  readonly horizon: number;
  readonly units: Units;
  readonly bounds: readonly Bound[];
  readonly disturbance?: Polyhedron;
  /** A root of the user's terminal weight. */
  readonly given?: Matrix;
}

/** The augmented model in natural units. */
interface Wide {
  readonly model: Model;
  readonly stored: readonly Stored[];
  readonly sizes: Float64Array;
  scaled(dynamics: Model['nominal']): { A: Matrix; B: Matrix; E: Matrix };
  /** A matrix that acts on the augmented state, split by lag. */
  formOf(matrix: Matrix): Form;
}

function widen(model: Model, units: Units): Wide {
  const stored = storedSamples(model);
  const slots = [...Array.from(units.x, (_, entry) => ({ of: 'x' as const, lag: 0, entry })), ...stored];
  const sizes = Float64Array.from(slots, ({ of, entry }) => units[of][entry]);
  const per = inverted(sizes);
  return {
    ...{ model: augment(model, stored), stored, sizes },
    scaled: ({ A, B, E }) => ({
      A: rescale(per, A, sizes),
      B: rescale(per, B, units.u),
      E: rescale(per, E, new Float64Array(E.cols).fill(1)),
    }),
    formOf(matrix) {
      const terms = new Map<string, DelayedTerm>();
      slots.forEach(({ of, lag, entry }, j) => {
        const term = terms.get(of + lag) ?? { of, lag, matrix: zeros(matrix.rows, units[of].length) };
        terms.set(of + lag, term);
        for (let i = 0; i < matrix.rows; i++)
          term.matrix.data[i * term.matrix.cols + entry] = matrix.data[i * matrix.cols + j];
      });
      return [...terms.values()].filter((term) => !isZero([term]));
    },
  };
}

/** Past this, finding an invariant set takes too long. */
const MOST_FOR_SET = 16;
export const SET_LIMIT = `\`terminalSet: invariant\` takes up to ${MOST_FOR_SET} states, stored samples included, and no \`du\`.`;

function invariantSet(wide: Wide, K: Matrix, { bounds, disturbance }: Basis): Polytope | Missing {
  const size = wide.sizes.length;
  const rows = bounds.map(({ form }) =>
    form
      .map(({ of, matrix }) => (of === 'x' ? padded(matrix, 1, size) : multiply(matrix, K)))
      .reduce(add, zeros(1, size)),
  );
  const within = Polyhedron.of({
    A: blockMatrix(rows.map((each) => [each])),
    b: Float64Array.from(bounds, ({ b }) => b),
  });
  const vertices = wide.model.vertices.map(wide.scaled);
  const { status, set } = maximalInvariantSet(
    vertices.map(({ A, B }) => add(A, multiply(B, K))),
    within,
    {
      disturbance: disturbance && vertices.map(({ E }) => disturbance.map(E)).reduce((a, b) => a.hull(b)),
      maxFacets: 500,
    },
  );
  if (set) return set.halfSpaces;
  return new Missing(
    status === 'empty'
      ? 'No state stays within the constraints for ever'
      : 'The search for an invariant set does not end',
  );
}

/** The LQR gain, and then those that bound the worst cost over the vertices, with ever softer inputs. */
function* gainsToTry(wide: Wide, lqr: Matrix, Q: Matrix, R: Matrix): Generator<Matrix> {
  yield lqr;
  const vertices = wide.model.vertices.map((vertex) => ({ ...vertex, ...wide.scaled(vertex) }));
  for (const factor of [1, 100, 1e4, 0.01]) {
    const found = robustGains(vertices, { Q, R: scale(R, factor) }, false);
    if (!found) return;
    yield* found;
  }
}

export function designEnding(context: SlsContext, basis: Basis): Ending {
  const { params, reject } = context;
  const { model, terminalSet, terminalSteps = 1 } = params;
  const { units, given, horizon } = basis;
  if (params.terminalSteps !== undefined && !given)
    reject('terminalSteps', 'needs a terminalWeight. Add one, or remove this.');
  if (terminalSteps > horizon + 1)
    reject('terminalSteps', `is ${terminalSteps}, but a plan has ${count(horizon + 1, 'state')}. Give at most that.`);
  const size = augmentedSize(model);
  if (terminalSet === 'invariant' && (size > MOST_FOR_SET || basis.constraints.du))
    reject(
      'terminalSet',
      `cannot be found for this problem, which has ${count(size, 'state')}. ${SET_LIMIT.replaceAll('`', '"')} Give a set, or none.`,
    );
  const plain = {
    terminalSteps,
    terminalCost: given ? [{ of: 'x' as const, lag: 0, matrix: given }] : [],
    terminalBounds: halfSpaces(
      terminalSet === 'invariant' ? undefined : terminalSet?.fit(...sizeOf(model, 'states')),
      'terminalSet',
      'x',
    ).map(({ a, b, name }) => ({ form: [{ of: 'x' as const, lag: 0, matrix: rescale([1], a, units.x) }], b, name })),
  };
  const written = params.K;
  if (written && terminalSet !== 'invariant') reject('K', 'is for "terminalSet: invariant". Add that, or remove this.');
  if (written && (written.rows !== model.inputs || (written.cols !== model.states && written.cols !== size)))
    reject(
      'K',
      `is ${shape(written)}. Give a ${model.inputs}x${model.states} matrix${size > model.states ? `, or ${model.inputs}x${size} with the stored samples` : ''}.`,
    );
  if (given && terminalSet !== 'invariant') return { ...plain, law: [] };
  if (size > LIMITS.states)
    reject(
      'terminalWeight',
      `is missing, and has a default only up to ${LIMITS.states} states with the stored samples, where the delays need ${size}. Add it.`,
    );

  const wide = widen(model, units);
  const { A, B } = wide.scaled(wide.model.nominal);
  const stuck = unstabilisableMode(A, B);
  if (stuck && (!given || Math.hypot(stuck.re, stuck.im) > 1 + 1e-6))
    requireStabilisable(context, model, { ...model.nominal, A, B });
  const Q = padded(rescale(units.x, basis.Q, units.x), size, size);
  const R = rescale(units.u, basis.R, units.u);
  const lqr = stuck ? { P: Q, K: zeros(B.cols, size) } : riccati(A, B, Q, R);
  const ending = given ? plain : { ...plain, terminalCost: wide.formOf(factorSemidefinite(lqr.P)) };
  if (terminalSet !== 'invariant') return { ...ending, law: wide.formOf(lqr.K) };

  if (basis.bounds.length === 0)
    reject('terminalSet', 'is invariant, but there are no constraints to keep. Add some, or remove it.');
  const gain = written && rescale(inverted(units.u), padded(written, written.rows, size), wide.sizes);
  const { K, facets, b } = firstDesign(context, gain, gainsToTry(wide, lqr.K, Q, R), (K) => {
    const set = invariantSet(wide, K, basis);
    return set instanceof Missing ? set : { K, facets: set.A, b: set.b };
  });
  return {
    ...ending,
    law: wide.formOf(K),
    terminalBounds: Array.from(b, (bound, i) => ({ form: wide.formOf(row(facets, i)), b: bound, name: 'terminalSet' })),
    invariant: {
      A: rescale(
        b.map(() => 1),
        facets,
        inverted(wide.sizes),
      ),
      b,
    },
  };
}
