import { count } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { equal, multiply, row, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import { riccati } from '../../../../src/linalg/riccati.js';
import * as param from '../../../../src/param.js';
import { declare, MATRIX_SCHEMA, type MatrixInput, type ParamValues } from '../../../../src/params/param.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import { fitGain } from '../../shared/common.js';
import { additive } from '../shared/disturbance.js';
import { firstDesign, Missing, robustGains, weightsToTry } from '../shared/gains.js';
import { normalised, rowsUnder, terminalSet } from '../shared/invariants.js';
import { baseParams, closedLoop, horizonParam, setUp, type Setup } from '../shared/setup.js';
import { costFactor, type Vertex } from './cost.js';
import { selectors } from './schedule.js';

/** With rate bounds, the reachable weights have up to twice as many corners for each vertex more. */
const MOST_RATED_WEIGHTS = 8;

const gainsParam = declare<MatrixInput | readonly MatrixInput[], Matrix[]>(
  'The gain, or a list with one for each vertex. Default: they are designed.',
  'matrix or list of matrices',
  { anyOf: [MATRIX_SCHEMA, { type: 'array', items: MATRIX_SCHEMA }] },
  (field) => {
    const items = Array.isArray(field.value) ? field.items() : [];
    const isWhole = (value: unknown): boolean =>
      typeof value === 'string'
        ? value.includes('[')
        : typeof value === 'object' && (!Array.isArray(value) || Array.isArray(value[0]));
    const named = items.some(
      ({ value }) => typeof value === 'string' && (field.scope.constants.get(value)?.data.length ?? 1) > 1,
    );
    return named || items.some(({ value }) => isWhole(value)) ? items.map((item) => item.matrix()) : [field.matrix()];
  },
).optional();

export const lpvParams = {
  ...baseParams,
  horizon: horizonParam(10, 100),
  variant: param
    .choice(
      'Whether the planned offsets depend on the future p, are constant, or are constant and planned without knowing p at all.',
      ['scheduled', 'constant', 'robust'],
    )
    .default('scheduled'),
  tube: param
    .choice('Sections that move and scale, or whose every facet moves on its own.', ['homothetic', 'general'])
    .default('homothetic'),
  K: gainsParam,
  rate: param
    .perEntry("The most that each entry of p changes in a step; Inf for no bound. Default: the model's.", {
      min: 0,
      infinite: true,
    })
    .optional(),
};

export type LpvParams = ParamValues<typeof lpvParams>;
type Context = DesignContext<LpvParams, 'x' | 'p', 'u' | 'cost'>;

export interface LpvDesign extends Setup {
  /** The sections are V x ≤ g, and g = 1 is the terminal set. */
  readonly terminal: Polytope;
  /** With V x ≤ g, V loop x ≤ Hp g, and the limits' rows are at most Hf g. */
  readonly vertices: readonly (Vertex & { readonly Hp: Matrix; readonly Hf: Matrix })[];
  readonly costFactor: Matrix;
  readonly rate: Float64Array;
}

/** The least H ≥ 0 with H V = rows, by its row sums. */
function multipliers({ programme, halfSpaces }: Polyhedron, rows: readonly Matrix[]): Matrix {
  const H = zeros(rows.length, halfSpaces.A.rows);
  rows.forEach(({ data }, i) => {
    const { active, multipliers } = programme.maximise(data);
    active.forEach((facet, k) => (H.data[i * H.cols + facet] = multipliers[k]));
  });
  return H;
}

function givenGains(context: Context, perVertex: boolean): Matrix[] | undefined {
  const { model, K, variant } = context.params;
  const total = model.vertices.length;
  if (!K) return undefined;
  // A plain list of rows, for a single input, is one gain for each vertex.
  const stacked = K.length === 1 && model.inputs === 1 && K[0].rows === total;
  const gains = stacked ? model.vertices.map((_, j) => row(K[0], j)) : K;
  if (gains.length > 1 && gains.length !== total)
    context.reject(
      'K',
      `has ${count(gains.length, 'gain')}, but ${model.label} has ${count(total, 'vertex', 'vertices')}. Give one gain, or one for each.`,
    );
  if (!perVertex && gains.some((gain) => !equal(gain, gains[0])))
    context.reject(
      'K',
      `differs between vertices, but ${variant === 'robust' ? 'the robust variant does not know p' : 'so does B, and their product is not affine'}. Give one gain.`,
    );
  return gains.map((gain) => fitGain(context, model, 'K', gain) as Matrix);
}

export function designLpv(context: Context): LpvDesign {
  const { model, variant, horizon } = context.params;
  const { scheduling } = model;
  const setup = setUp(context);
  const fixedB = model.vertices.every(({ B }) => equal(B, model.vertices[0].B));
  if (variant === 'scheduled' && !fixedB)
    context.reject(
      'model',
      'has a B that varies, so a scheduled input would not act affinely. Use "variant: constant", or filter the input so that only A varies.',
    );
  const rate =
    context.params.rate?.fit(scheduling.size, `p has ${count(scheduling.size, 'entry', 'entries')}`) ?? scheduling.rate;
  if (scheduling.kind === 'weights' && scheduling.size > MOST_RATED_WEIGHTS && rate.some((most) => most < 1))
    context.reject(
      'rate',
      `is for at most ${MOST_RATED_WEIGHTS} vertices, which is the limit. Remove it, or write the model in parameters.`,
    );

  const perVertex = fixedB && variant !== 'robust';
  function* candidates(): Generator<Matrix[]> {
    for (const weights of weightsToTry(setup)) {
      const gains =
        model.vertices.length > 1
          ? robustGains(model.vertices, weights, perVertex)
          : [riccati(model.nominal.A, model.nominal.B, weights.Q, weights.R).K];
      if (!gains) return;
      yield gains;
    }
  }
  const picks = selectors(scheduling, model.inputs, variant === 'scheduled');
  const W = additive(model, setup.disturbance);
  return firstDesign(context, givenGains(context, perVertex), candidates(), (gains) => {
    const laws = model.vertices.map((vertex, j) => {
      const K = gains[j] ?? gains[0];
      return { K, S: picks[j], B: vertex.B, loop: closedLoop(vertex, K) };
    });
    const found = terminalSet({
      loop: laws.map(({ loop }) => loop),
      W,
      rows: rowsUnder(setup.limits, ...gains),
      sizes: setup.units.x,
    });
    if (found instanceof Missing) return found;
    const factor = costFactor(laws, setup, horizon);
    if (!factor)
      return new Missing('There is no bound on the cost: the closed loops share no quadratic Lyapunov function');
    const terminal = normalised(found);
    const set = Polyhedron.of(terminal);
    const vertices = laws.map((law) => ({
      ...law,
      Hp: multipliers(
        set,
        Array.from(terminal.b, (_, i) => multiply(row(terminal.A, i), law.loop)),
      ),
      Hf: multipliers(
        set,
        rowsUnder(setup.limits, law.K).map(({ row }) => row),
      ),
    }));
    return { ...setup, terminal, vertices, costFactor: factor, rate };
  });
}
