// The parameters of mpc.sls, and what follows from them before any run. The results are in natural units.
import { LIMITS } from '../../../../src/base/limits.js';
import { count, grouped } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import { multiply, rescale, row, scale, subtract, type Matrix } from '../../../../src/linalg/matrix.js';
import { fitHistories, historyParams, type Pasts } from '../../../../src/models/history.js';
import { sizeOf, type Model } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { requireEnclosed } from '../../../control/model-checks.js';
import { commonParams, designCommon, solverParam, type CommonDesign } from '../../shared/common.js';
import { halfSpaces } from '../../shared/constraints.js';
import type { Units } from '../../shared/units.js';
import { termsInUnits, unitsOf, warnOfSampledDelay } from '../past.js';
import { isZero, type Bound, type Form } from './forms.js';
import { designEnding, terminalSetParam, type Ending } from './terminal.js';

export const slsParams = {
  ...commonParams,
  model: param.model(commonParams.model.doc, { delayed: true }),
  horizon: param
    .integer('The number of steps planned, T. Default: 6, plus the longest delay of the input.', {
      min: 1,
      max: LIMITS.horizon,
    })
    .optional(),
  variant: param
    .choice('The filter that covers the uncertainty. `sub-diagonal` is less cautious, and slower.', [
      'diagonal',
      'sub-diagonal',
    ])
    .default('diagonal'),
  disturbance: param.set('The set of w. Default: there is none.', { bounded: true }).optional(),
  terminalWeight: param
    .weight(
      'The weight of the last states. Default: the Riccati solution, on the last state and the samples before it.',
    )
    .optional(),
  terminalSteps: param
    .integer('How many last states take `terminalWeight` in place of Q. Default: 1.', { min: 0 })
    .optional(),
  terminalSet: terminalSetParam.optional(),
  K: param
    .matrix(
      'The gain for `terminalSet: invariant`, on the state or on the state and its stored samples. Default: one is designed.',
    )
    .optional(),
  ...historyParams,
  solver: solverParam,
};

export type SlsParams = ParamValues<typeof slsParams>;
export type SlsContext = DesignContext<SlsParams, 'x', 'u' | 'cost'>;

/** One row of one vertex: how far it is from the nominal row, and the most that the disturbance adds to it. */
export interface Deviation {
  readonly entry: number;
  readonly form: Form;
  readonly disturbance: number;
}

export interface SlsDesign extends CommonDesign, Ending {
  readonly horizon: number;
  readonly units: Units;
  readonly nominal: Form;
  readonly deviations: readonly Deviation[];
  /** The entries of the state that the filter has to cover. */
  readonly uncertain: readonly number[];
  readonly bounds: readonly Bound[];
  readonly Qh: Matrix;
  readonly Rh: Matrix;
}

/** Limits on `du` need one earlier input, whatever the delays are. */
export const pastsOf = (params: SlsParams): Pasts => {
  const { x, u } = params.model.memory;
  return fitHistories(params, { ...params.model, memory: { x, u: Math.max(u, params.constraints.du ? 1 : 0) } });
};

function boundsOf({ vertices }: Model, { constraints }: CommonDesign, units: Units): Bound[] {
  const term = (of: 'x' | 'u', a: Matrix, lag = 0): Form[0] => ({ of, lag, matrix: rescale([1], a, units[of]) });
  const forms = {
    x: (a: Matrix) => [[term('x', a)]],
    u: (a: Matrix) => [[term('u', a)]],
    du: (a: Matrix) => [[term('u', a), term('u', scale(a, -1), 1)]],
    y: (a: Matrix) => vertices.map(({ C, D }) => [term('x', multiply(a, C)), term('u', multiply(a, D))]),
  };
  return (['x', 'u', 'du', 'y'] as const).flatMap((kind) =>
    halfSpaces(constraints[kind], `constraints.${kind}`, kind).flatMap(({ a, b, name }) =>
      forms[kind](a).map((form) => ({ form: form.filter((each) => !isZero([each])), b, name })),
    ),
  );
}

function deviationsOf(model: Model, nominal: Form, units: Units, set: Polyhedron | undefined): Deviation[] {
  return model.vertices.flatMap((vertex) => {
    const gaps = termsInUnits(vertex, units).map((term, i) => {
      const gap = subtract(term.matrix, nominal[i].matrix);
      // The mean of equal numbers may differ from them by rounding.
      return {
        ...term,
        matrix: {
          ...gap,
          data: gap.data.map((value, at) => (Math.abs(value) > 1e-14 * Math.abs(term.matrix.data[at]) ? value : 0)),
        },
      };
    });
    return Array.from(units.x, (unit, entry) => {
      const along = row(vertex.E, entry).data;
      return {
        entry,
        form: gaps.map((term) => ({ ...term, matrix: row(term.matrix, entry) })).filter((term) => !isZero([term])),
        disturbance: set ? Math.max(set.reach(along), set.reach(along.map((value) => -value))) / unit : 0,
      };
    });
  });
}

/** Of the responses and their bounds. The modelling layer needs about 2 kB for each. */
const MOST_UNKNOWNS = 200_000;
export const SIZE_LIMIT = `The problem may have about ${grouped(MOST_UNKNOWNS)} unknowns.`;

export function designSls(context: SlsContext): SlsDesign {
  const { params, reject } = context;
  const { model, horizon = 6 + model.memory.u } = params;
  const common = designCommon(context);
  pastsOf(params);
  requireEnclosed(context, model);
  if (params.disturbance && model.unenclosed.includes('E'))
    reject(
      'model',
      'has a matrix E that is not affine in each parameter. Make each nonlinear term a parameter of its own.',
    );
  warnOfSampledDelay(context, model);
  const units = unitsOf(model.vertices, common.Q, common.R);
  const nominal = termsInUnits(model.nominal, units);
  const soonest = nominal.find((term) => term.of === 'u' && !isZero([term]))?.lag ?? 0;
  if (horizon <= soonest)
    reject(
      'horizon',
      `is ${horizon}, but no input acts on the state within ${count(soonest, 'step')}. Give ${soonest + 1} or more.`,
    );

  const given = params.disturbance?.fit(
    model.disturbances,
    `${model.label} has ${count(model.disturbances, 'disturbance')}`,
  );
  const disturbance = given && Polyhedron.of(given);
  const deviations = deviationsOf(model, nominal, units, disturbance);
  const inexact = new Set(
    deviations.flatMap(({ entry, form, disturbance }) => (form.length > 0 || disturbance > 0 ? [entry] : [])),
  );
  const uncertain = Array.from(units.x, (_, entry) => entry).filter((entry) =>
    params.variant === 'diagonal' ? inexact.has(entry) : inexact.size > 0,
  );
  const bounds = boundsOf(model, common, units);
  const perPair = model.states + model.inputs + (bounds.length + deviations.length) / 2;
  if (horizon > LIMITS.horizon || (horizon * (horizon - 1) * uncertain.length * perPair) / 2 > MOST_UNKNOWNS)
    reject(
      'horizon',
      `is ${grouped(horizon)}, which is too long for this model. ${SIZE_LIMIT} Shorten it, or use fewer vertices.`,
    );

  const root = (weight: Matrix, sizes: Float64Array): Matrix => factorSemidefinite(rescale(sizes, weight, sizes));
  const terminalWeight = params.terminalWeight?.fit(...sizeOf(model, 'states'));
  return {
    ...{ ...common, horizon, units, nominal, deviations, uncertain, bounds },
    Qh: root(common.Q, units.x),
    Rh: root(common.R, units.u),
    ...designEnding(context, {
      ...common,
      horizon,
      units,
      bounds,
      disturbance,
      given: terminalWeight && root(terminalWeight, units.x),
    }),
  };
}
