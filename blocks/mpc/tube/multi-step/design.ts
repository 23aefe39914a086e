import { count, short } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { svd } from '../../../../src/linalg/decompose.js';
import { identity, rescale, shape, submatrix, tabulate, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import { sizeOf, type Model } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import { emptyScope, Field } from '../../../../src/params/field.js';
import type { ParamValues } from '../../../../src/params/param.js';
import { firstDesign, gainsToTry, Missing } from '../shared/gains.js';
import { refuseMixed } from '../shared/limits.js';
import { setUp, tubeParams, type Setup } from '../shared/setup.js';
import { multiStepGain, playedOut } from './gain.js';
import { identify, type Recording } from './identify.js';
import { enclose, polytopeError, type Predictor } from './predictor.js';
import { geometry, shapesToTry, terminalScales } from './shape.js';

/** A section has 2ⁿ vertices, and the problem some rows for each. */
export const MOST_STATES = 8;
/** The robust gain of a period that is only being tried is left out if its inequality is larger than this. */
const QUICK_ORDER = 50;
const MOST_PERIOD = 40;
const PERIODS = [2, 5, 1, 10, 20];

export const multiStepParams = {
  ...tubeParams,
  model: tubeParams.model.optional(),
  data: param
    .group(
      'A recording to identify the predictor from: `x` and `u`, with a row for each step. A model then gives only E and C. Without a `disturbance`, the error bounds are `inflation` times the least that fit.',
      {
        x: param.matrix('The states.'),
        u: param.matrix('The inputs.'),
        inflation: param.number('The factor on estimated error bounds.', { above: 1 }).default(1.5),
      },
    )
    .optional(),
  period: param
    .integer(
      `The number of steps that one prediction covers, p, up to ${MOST_PERIOD}. Default: the first of ${PERIODS.join(', ')} that has a design.`,
      { min: 1, max: MOST_PERIOD },
    )
    .optional(),
  horizon: param
    .integer('The number of periods planned. Default: enough for 20 steps, and at least 5.', { min: 1, max: 100 })
    .optional(),
  radius: param
    .matrix(
      'More uncertainty in the entries of the predictor of a model: a row for each state at steps 1 to p, and a column for each state and then each input. Inputs that come too late to act are ignored.',
    )
    .optional(),
  K: param.matrix('The gain, with rows for the inputs of a whole period. Default: one is designed.').optional(),
  terminalWeight: param.weight('The weight of the last state. Default: a bound on the cost of K.').optional(),
  tubeShape: param.matrix('T, where the cross-section is `|T x| <= 1`. Default: one is designed.').optional(),
  terminalScale: param
    .number('The terminal set, as a multiple of the cross-section. Default: the largest that fits.', { above: 0 })
    .optional(),
};

export type MultiStepParams = ParamValues<typeof multiStepParams>;
type Context = DesignContext<MultiStepParams, 'x' | 'p', 'u' | 'cost'>;

export interface MultiStepDesign extends Setup {
  readonly predictor: Predictor;
  readonly K: Matrix;
  readonly P: Matrix;
  readonly T: Matrix;
  readonly eta: number;
}

/** A flat list is one column. */
export const asRecord = (given: Matrix): Matrix => (given.rows === 1 ? { ...given, rows: given.cols, cols: 1 } : given);

function recordingOf({ params: { data, model }, reject }: Context): Recording | undefined {
  if (!data) return undefined;
  const [x, u] = [asRecord(data.x), asRecord(data.u)];
  if (u.rows !== x.rows && u.rows !== x.rows - 1)
    reject('data.u', `has ${count(u.rows, 'row')}, but x has ${x.rows}. Give as many, or one fewer.`);
  if (model && (model.states !== x.cols || model.inputs !== u.cols))
    reject(
      'data',
      `have ${count(x.cols, 'state')} and ${count(u.cols, 'input')}, but ${model.label} has ${model.states} and ${model.inputs}. Give a column for each.`,
    );
  return { ...data, x, u };
}

/** With data, the model is the one that fits a single step. */
function modelOf(context: Context, data: Recording | undefined): Model {
  const { model } = context.params;
  if (!data) return model ?? context.reject('model', 'is missing. Give a model, or data to identify one from.');
  const [n, m] = [data.x.cols, data.u.cols];
  const { centre } = identify(context, data, 1, identity(n), undefined);
  const matrices = { ...model?.nominal, A: submatrix(centre, 0, 0, n, n), B: submatrix(centre, 0, n, n, m) };
  return { ...param.model('').read(new Field(matrices, [], emptyScope())), label: 'the recorded plant' };
}

function predictorOf(
  context: Context,
  model: Model,
  setup: Setup,
  data: Recording | undefined,
  period: number,
): Predictor {
  if (data) return identify(context, data, period, model.nominal.E, setup.disturbance);
  const predictor = enclose(model.nominal, polytopeError(model), period, setup.disturbance);
  const { radius: more } = context.params;
  if (!more) return predictor;
  const { rows, cols, data: radii } = predictor.radius;
  if (shape(more) !== shape(predictor.radius) || more.data.some((value) => value < 0))
    context.reject('radius', `is ${shape(more)}. Give a ${rows}x${cols} matrix with no negative entry.`);
  const acts = (i: number, j: number): boolean => j < model.states + (Math.floor(i / model.states) + 1) * model.inputs;
  return {
    ...predictor,
    radius: tabulate(rows, cols, (i, j) => radii[i * cols + j] + (acts(i, j) ? more.data[i * cols + j] : 0)),
  };
}

/** The cross-section that leaves most room in its terminal set. */
function bestShape(
  { params }: Context,
  setup: Setup,
  predictor: Predictor,
  K: Matrix,
): { T: Matrix; eta: number } | Missing {
  const { x } = setup.units;
  const found = [...(params.tubeShape ? [params.tubeShape] : shapesToTry(setup, predictor, K))].map((T) => {
    const scales = terminalScales(geometry(setup, predictor, K, T));
    const eta = params.terminalScale ?? Math.min(scales.most, 1e6 * (scales.least || 1));
    const size = svd(
      rescale(
        x.map(() => 1),
        T,
        x,
      ),
    ).values.reduce((logs, value) => logs + Math.log((eta - scales.least) / value), 0);
    return { ...scales, T, eta, size };
  });
  const [best] = found
    .filter(({ least, eta, most }) => least <= eta && eta <= most && eta > 0)
    .sort((a, b) => b.size - a.size);
  if (best) return { T: best.T, eta: best.eta };
  const [{ growth, least, most }] = found.sort((a, b) => b.most / b.least - a.most / a.least || a.growth - b.growth);
  if (growth >= 1)
    return new Missing(`There is no tube: its cross-section grows ${short(growth, 3)} times in a period`);
  return least <= most
    ? new Missing(
        `There is no terminal set of that size: terminalScale must be from ${short(least)} to ${short(most)}`,
        1,
      )
    : new Missing(
        'There is no terminal set: none that holds the disturbance fits in the constraints',
        Math.max(most / least, 1e-9),
      );
}

export function designMultiStep(context: Context): MultiStepDesign {
  const { params, reject, warn } = context;
  const data = recordingOf(context);
  const model = modelOf(context, data);
  const { states: n, inputs: m } = model;
  if (n > MOST_STATES)
    reject(
      data ? 'data.x' : 'model',
      `has ${n} states; the limit is ${MOST_STATES}. Reduce the model, or use mpc.homothetic-tube.`,
    );
  if (data && params.radius)
    reject('radius', 'is for a model, but the predictor comes from data. Remove one of the two.');
  const { tubeShape } = params;
  if (tubeShape && (shape(tubeShape) !== shape(zeros(n, n)) || !(svd(tubeShape).values[n - 1] > 0)))
    reject('tubeShape', `is ${shape(tubeShape)}, or singular. Give a ${n}x${n} matrix that has an inverse.`);
  if (params.terminalScale && !tubeShape)
    reject('terminalScale', 'is a multiple of a cross-section. Give tubeShape too, or remove it.');
  const setup = setUp({ ...context, params: { ...params, model } });
  refuseMixed(context, setup.limits);
  if (data && !setup.disturbance)
    warn(
      'The error bounds of the predictor are estimated from the data, and the guarantee holds only if they are right. With a disturbance set they are proved.',
    );

  const implied = params.K ? params.K.rows / m : params.radius && params.radius.rows / n;
  const periods = params.period
    ? [params.period]
    : implied
      ? [Math.min(Math.ceil(implied), MOST_PERIOD)]
      : PERIODS.filter((period, i) => i === 0 || !data || data.x.rows > 2 * (n + period * (m + 1)));
  const given = params.K;
  if (given && (given.rows !== periods[0] * m || given.cols !== n))
    context.reject(
      'K',
      `is ${given.rows}x${given.cols}. Give a ${periods[0] * m}x${n} matrix: a row for each input at each step of a period, and a column for each state.`,
    );
  const weight = params.terminalWeight?.fit(...sizeOf(model, 'states'));
  type Candidate = { predictor: Predictor; K: Matrix; P?: Matrix };
  function* candidates(): Generator<Candidate> {
    for (const period of periods) {
      const predictor = predictorOf(context, model, setup, data, period);
      const quick = period === periods[0] || period * (n + 2 * m) <= QUICK_ORDER;
      const robust = quick ? multiStepGain(predictor, setup, setup.units) : undefined;
      if (robust) yield { predictor, K: robust.K, P: robust.P };
      // If no gain at all has a weight, no particular one has.
      if (quick && !robust && !weight) continue;
      for (const K of gainsToTry(setup, model.nominal)) yield { predictor, K: playedOut(model.nominal, K, period) };
    }
  }
  const first = given && { predictor: predictorOf(context, model, setup, data, periods[0]), K: given };
  const attempt = ({ predictor, K, P: known }: Candidate): MultiStepDesign | Missing => {
    const found = bestShape(context, setup, predictor, K);
    if (found instanceof Missing) return found;
    const P = weight ?? known ?? multiStepGain(predictor, setup, setup.units, K)?.P;
    return P
      ? { ...setup, ...found, predictor, K, P }
      : new Missing('There is no terminal weight: the gain was not proved stable for all predictors in the intervals');
  };
  return firstDesign(
    context,
    first,
    candidates(),
    attempt,
    data ? ' More data, or another period, may help too.' : ' Another period may help too.',
  );
}
