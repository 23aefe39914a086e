// The parameters, ports and first design steps that all the LMI controllers have.
import { count, grouped } from '../../../src/base/text.js';
import type { DesignContext } from '../../../src/engine/block.js';
import { sizeOf, type Model } from '../../../src/models/model.js';
import * as param from '../../../src/param.js';
import type { ParamValues } from '../../../src/params/param.js';
import { requireEnclosed, type Checks } from '../../control/model-checks.js';
import { commonParams, designCommon, requireRoom, stateInput } from '../shared/common.js';
import { failoverMetrics } from '../shared/failover.js';
import { createLimiter, type Limiter } from '../shared/limiter.js';
import { promiseMetrics } from '../shared/promise.js';
import { ballExtent, ballFactor, roundConstraintsParam } from '../shared/round.js';
import { naturalUnits } from '../shared/units.js';
import { inputVaries, type Form } from './inequalities.js';
import { refuseRates, scaleData, type ScaledData, type Specification } from './scaled.js';
import { coverVertices } from './uncertainty.js';

export const lmiParams = { ...commonParams, constraints: roundConstraintsParam.default({}) };
export const normBoundedParams = { ...lmiParams, model: param.model(commonParams.model.doc, { normBounded: true }) };
export type LmiParams = ParamValues<typeof lmiParams>;

const schedulingSize = ({ model }: { readonly model: Model }): number => model.scheduling.size;

export const robustInputs = {
  ...stateInput,
  p: { size: schedulingSize, optional: true, doc: 'The scheduling signal. It is only checked against the model.' },
};

export const scheduledInputs = {
  ...stateInput,
  p: { size: schedulingSize, doc: 'The weights of the vertices, or the values of the parameters.' },
};

export const lmiMetrics = { ...failoverMetrics, ...promiseMetrics };

export const CONSTRAINT_RULES =
  'Constraints on `u`, `x` and `y` must hold the origin strictly inside, and of two opposite bounds the nearer acts on both sides of an ellipsoid. Those on `x` and `y` apply from the next step on. `du` is refused.';

export const ASSUMPTIONS =
  'the state is measured exactly, there is no disturbance, and the plant stays within the model, however fast it moves there';

export interface LmiDesign extends Specification {
  readonly data: ScaledData;
}

/** `uncertainty` says when the norm-bounded form stands in for the vertices: where the model has one, or always. */
export function designLmi(
  context: DesignContext<LmiParams, 'x', 'u'>,
  uncertainty: 'vertices' | 'either' | 'norm-bounded' = 'vertices',
): LmiDesign {
  const { params } = context;
  const { model, constraints: given } = params;
  if (given.du) refuseRates(context);
  // The ellipsoid and the gain are coupled throughout, and each vertex multiplies both by its matrices.
  const unknowns = (model.states * (model.states + 1)) / 2 + model.inputs * model.states;
  const systems = model.normBounded && uncertainty !== 'vertices' ? 1 : model.vertices.length;
  requireRoom(context, unknowns * (unknowns + systems * model.states), 'Use fewer states, inputs or vertices.');
  const flat = { u: given.u?.flat, x: given.x?.flat, y: given.y?.flat, du: undefined };
  const common = designCommon({ ...context, params: { ...params, constraints: flat } });
  const balls = {
    u: given.u?.ball?.fit(...sizeOf(model, 'inputs')),
    x: given.x?.ball?.fit(...sizeOf(model, 'states')),
    y: given.y?.ball?.fit(...sizeOf(model, 'outputs')),
  };
  for (const port of ['x', 'u'] as const) {
    if (balls[port] && !flat[port]) context.showBounds(port, ...ballExtent(balls[port]));
  }
  requireEnclosed(context, model, { normBounded: uncertainty !== 'vertices' });
  const { A, B } = model.nominal;
  const normBounded =
    model.normBounded && uncertainty !== 'vertices'
      ? { A, B, ...model.normBounded }
      : uncertainty === 'norm-bounded'
        ? coverVertices(model, naturalUnits(model.vertices, common.Q, common.R))
        : undefined;
  const specification = { ...common, balls, normBounded };
  return { ...specification, data: scaleData(context, model, specification) };
}

/** Dilation gains nothing on the norm-bounded form, so it takes the vertices where a model has both. */
export const uncertaintyFor = ({ vertices }: Model, { dilated }: Form): 'vertices' | 'either' =>
  dilated && vertices.length > 1 ? 'vertices' : 'either';

export const limiterOf = ({ constraints, balls }: Specification): Limiter =>
  createLimiter(constraints.u, balls?.u && ballFactor(balls.u));

/** Of the decrease of the cost, in one problem. */
const MOST_INEQUALITIES = 4096;
export const INEQUALITY_LIMIT = `A problem may have ${grouped(MOST_INEQUALITIES)} inequalities for the decrease of the cost.`;

export function requireFewInequalities({ reject }: Checks, { vertices }: ScaledData, form: Form): void {
  const { length } = vertices;
  const corners = form.scheduled && !form.separate && inputVaries(vertices) ? (length * (length + 1)) / 2 : length;
  const needed = corners * (form.dilated ? length : 1);
  if (needed > MOST_INEQUALITIES)
    reject(
      'model',
      `has ${count(length, 'vertex', 'vertices')}, for which this controller needs ${grouped(needed)} matrix inequalities; the limit is ${grouped(MOST_INEQUALITIES)}. Use fewer vertices, or a variant with one ellipsoid.`,
    );
}

export function fitState({ reject }: Checks, model: Model, state: Float64Array | undefined): Float64Array | undefined {
  const [size, reason] = sizeOf(model, 'states');
  if (state && state.length !== size)
    reject('designState', `has ${count(state.length, 'entry', 'entries')}, but ${reason}. Give ${size}.`);
  if (state && !state.some(Boolean)) reject('designState', 'is zero. Give a state as far out as the runs will start.');
  return state;
}

/** All that an off-line design depends on, besides the controller's own parameters. It is stored, so it must not change. */
export function basisOf(model: Model, { Q, R, constraints, balls }: Specification): Record<string, unknown> {
  const setOf = (kind: 'u' | 'x' | 'y'): unknown => {
    const set = constraints[kind];
    return (set ?? balls?.[kind]) && { A: set?.A, b: set?.b, norm: balls?.[kind]?.norm, weight: balls?.[kind]?.weight };
  };
  const { normBounded: given } = model;
  return {
    model: {
      vertices: model.vertices.map(({ A, B, C, D }) => (setOf('y') ? { A, B, C, D } : { A, B })),
      uncertainty: given && {
        Bp: given.Bp,
        Cq: given.Cq,
        Dq: given.Dq,
        blocks: given.blocks.map(({ rows, cols }) => [rows, cols]),
      },
    },
    Q,
    R,
    constraints: { u: setOf('u'), x: setOf('x'), y: setOf('y') },
  };
}
