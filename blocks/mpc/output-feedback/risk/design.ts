// The parameters of mpc.risk-adjusted, and what follows from them before any run.
import { LIMITS } from '../../../../src/base/limits.js';
import { count } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { definiteness } from '../../../../src/linalg/decompose.js';
import type { Matrix } from '../../../../src/linalg/matrix.js';
import { riccati } from '../../../../src/linalg/riccati.js';
import { sizeOfNoise, sizeOf } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import { requireDetectable, requireDetectableInTime } from '../../../../src/synthesis/estimation/detectability.js';
import { requireEnclosed, requireStabilisable } from '../../../control/model-checks.js';
import { commonParams, designCommon, type CommonDesign } from '../../shared/common.js';
import { naturalUnits, type Units } from '../../shared/units.js';
import { scheduledMatrix } from './scheduled-matrix.js';
import { vertexControllers, vertexInformation } from './vertex-designs.js';

/** The most vertices, entries of the gain, and unknowns of the constrained form. */
export const MOST = { vertices: 16, gainEntries: 200, unknowns: 5000 };

export const riskParams = {
  ...commonParams,
  variant: param
    .choice('The worst of a few futures of `p`, a soft worst case of many random ones, or no planning at all.', [
      'scenario',
      'stochastic',
      'conventional',
    ])
    .default('scenario'),
  horizon: param.integer('The number of steps planned, N.', { min: 1, max: LIMITS.horizon }).default(10),
  terminalWeight: scheduledMatrix(
    'The weight of the last state; 0 for none. Default: a bound on the cost from there on, designed at the vertices.',
  ).optional(),
  processNoise: param.weight('The covariance of the disturbance `w`.').default(1),
  sensorNoise: param.weight('The covariance of the noise on `y`.', { definite: true }).default(1),
  x0: param.perEntry('The first estimate.').default(0),
  P0: param.weight('The covariance of its error.').default(1),
  X0: param.weight('The covariance of the estimate itself at the start. Default: `P0`.', { definite: true }).optional(),
  samples: param.integer('For `stochastic`: the futures drawn in each step.', { min: 1, max: 10_000 }).default(100),
  aversion: param
    .number('For `stochastic`: ζ, per unit of cost. A larger one comes nearer the worst case.', { above: 0 })
    .default(30),
  risk: param
    .number('For `stochastic`: ε, which must be below 1/ζ. It adds a constant to `cost`.', { min: 0 })
    .default(0),
  K: scheduledMatrix('For `conventional`: the gain. Default: designed at the vertices.').optional(),
  information: scheduledMatrix(
    "For `conventional`: Z, the inverse of the covariance from which the observer's gain is made. Default: designed at the vertices.",
  ).optional(),
};

export type RiskParams = ParamValues<typeof riskParams>;
type Context = DesignContext<RiskParams, 'x' | 'y' | 'p', 'u' | 'cost' | 'estimate'>;

export interface RiskDesign extends CommonDesign {
  readonly units: Units;
  readonly W: Matrix;
  readonly V: Matrix;
  readonly x0: Float64Array;
  readonly P0: Matrix;
  readonly X0: Matrix;
  /** For each vertex, or one for all. Each is absent if it was given, or is not used. */
  readonly controllers?: { readonly P: Matrix[]; readonly K: Matrix[] };
  readonly information?: Matrix[];
}

function checkRequest({ params, wired, reject }: Context, { constraints }: CommonDesign): void {
  const { model, variant, horizon, aversion, risk } = params;
  const { states: n, inputs: m, vertices } = model;
  if (wired.x === wired.y)
    reject(
      '',
      `has ${wired.x ? 'wires into both x and y' : 'no wire into x or y'}. Wire the measurement to y, or else a state or an estimate to x.`,
    );
  for (const kind of ['du', 'x', 'y'] as const) {
    if (constraints[kind])
      reject(
        `constraints.${kind}`,
        'cannot be guaranteed by a controller that plans gains against normal noise. Remove it; only u can be bounded.',
      );
  }
  if (constraints.u && variant !== 'scenario')
    reject('constraints.u', `cannot be honoured by the variant ${variant}. Use "variant: scenario", or remove it.`);
  if (constraints.u?.b.some((bound) => !(bound > 0)))
    reject(
      'constraints.u',
      'does not have the origin strictly inside. Shift the coordinates to an operating point inside the bounds.',
    );
  if (variant === 'stochastic' && aversion * risk >= 1)
    reject('risk', 'is not below 1 / aversion, so no gain can meet it. Make either smaller.');
  if (vertices.length > MOST.vertices || n * m > MOST.gainEntries)
    reject(
      'model',
      `is past the limit of ${MOST.vertices} vertices or ${MOST.gainEntries} entries in the gain. Reduce the model.`,
    );
  const unknowns = (vertices.length + 1) * horizon * (((n + m) * (n + m + 1)) / 2);
  if (constraints.u && unknowns > MOST.unknowns)
    reject('horizon', `gives about ${count(unknowns, 'unknown')}; the limit is ${MOST.unknowns}. Shorten it.`);
}

export function designRisk(context: Context): RiskDesign {
  const { params, reject } = context;
  const { model, variant } = params;
  const { nominal, vertices } = model;
  const common = designCommon(context);
  checkRequest(context, common);
  requireStabilisable(context, model, nominal);
  requireDetectableInTime(context, model, true);
  const states = sizeOf(model, 'states');
  const [W, V] = [params.processNoise.fit(...sizeOfNoise(model)), params.sensorNoise.fit(...sizeOf(model, 'outputs'))];
  const P0 = params.P0.fit(...states);
  const X0 = params.X0?.fit(...states) ?? P0;
  if (definiteness(X0) !== 'definite')
    reject('P0', 'is singular, which leaves the first gain undetermined. Add a positive definite X0.');

  const units = naturalUnits(vertices, common.Q, common.R);
  const wanted = variant === 'conventional' ? 'K' : 'terminalWeight';
  const observes = variant === 'conventional' && !params.information;
  if (!params[wanted] || observes) requireEnclosed(context, model);
  if (observes) vertices.forEach((vertex, j) => requireDetectable(context, model, vertex, ` at vertex ${j + 1}`));
  const missing = (key: string): never =>
    reject(
      key,
      'is missing, and the inequalities admit none that holds at any speed of p. Give one as an expression in p, or narrow the uncertainty.',
    );
  const controllers = (): RiskDesign['controllers'] => {
    vertices.forEach((vertex, j) => requireStabilisable(context, model, vertex, ` at vertex ${j + 1}`));
    if (vertices.length > 1) return vertexControllers(model, common.Q, common.R, units) ?? missing(wanted);
    const { P, K } = riccati(nominal.A, nominal.B, common.Q, common.R);
    return { P: [P], K: [K] };
  };
  return {
    ...common,
    units,
    W,
    V,
    P0,
    X0,
    x0: params.x0.fit(...states),
    controllers: params[wanted] ? undefined : controllers(),
    information: observes ? (vertexInformation(model, W, V) ?? missing('information')) : undefined,
  };
}
