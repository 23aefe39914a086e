// The controller's own parameters, and what is said when they lead to no design.
import { count, short } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import type { Matrix } from '../../../../src/linalg/matrix.js';
import { sizeOf } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import {
  declare,
  MATRIX_SCHEMA,
  readWeight,
  type MatrixInput,
  type ParamValues,
  type Sized,
} from '../../../../src/params/param.js';
import { fitGain } from '../../shared/common.js';
import { describeFailure } from '../certificate.js';
import { refuseEdge, refuseGain } from '../gain.js';
import type { ScaledData } from '../scaled.js';
import { fitState, type LmiDesign, type LmiParams } from '../setup.js';
import { audit, type Choices, type Dynamics, type Obstacle } from './design.js';
import { boundedInputs } from './loops.js';

export const MOST_ELLIPSOIDS = 32;

export const choiceParams = {
  variant: param
    .choice('An ellipsoid for each vertex; one for all; or one for each vertex and each choice of saturated inputs.', [
      'intersection',
      'common',
      'saturated',
    ])
    .default('intersection'),
  K: param.matrix('The gain near the origin. Default: the best when nothing is constrained.').optional(),
  L: param.matrix('The gain far out. Default: that of a very large invariant ellipsoid.').optional(),
  V: param.matrix('For `saturated`, the gain that stands in for K in a saturated input.').optional(),
  H: param.matrix('The same for L. Default, for both: the one with the largest invariant ellipsoids.').optional(),
  designState: param.vector('A state that must be feasible.').optional(),
  reference: param
    .weight(
      "X of an ellipsoid `x' X⁻¹ x ≤ 1`. The design then enlarges its multiples, as the paper does, rather than volumes.",
      { definite: true },
    )
    .optional(),
  cutWeight: param
    .number('With `reference`, the weight of the set where v = 0 against the feasible set. Default: 1.', { min: 0 })
    .optional(),
  boundsOn: param
    .integer(
      'The ellipsoid that must lie within the constraints, as in the paper. Default: only the next states must, which allows a larger set than any choice.',
      { min: 1 },
    )
    .optional(),
  ellipsoids: declare<readonly MatrixInput[], Sized<Matrix>[]>(
    "The matrices P of `z' P⁻¹ z ≤ 1`, for z = (x, v), if you have them. They are tested, and a warning says if they fail.",
    'list of matrices',
    { type: 'array', items: MATRIX_SCHEMA },
    (field) => field.items().map((item) => readWeight(item, true)),
  ).optional(),
};

type Context = DesignContext<LmiParams & ParamValues<typeof choiceParams>, 'x', 'u'>;

export function fitChoices(context: Context, { data, constraints, balls }: LmiDesign): Choices {
  const { params, reject } = context;
  const { model, variant, cutWeight, boundsOn } = params;
  const saturated = variant === 'saturated';
  if (saturated && (balls?.u || (constraints.u && !constraints.u.box)))
    reject(
      'constraints.u',
      'is not a box, and only a box saturates input by input. Give a box, or use "variant: intersection".',
    );
  for (const name of ['V', 'H'] as const)
    if (params[name] && !saturated) reject(name, `is only for saturated, but the variant is ${variant}. Remove it.`);
  if (cutWeight !== undefined && !params.reference) reject('cutWeight', 'needs a reference. Add one, or remove this.');
  for (const name of ['designState', 'cutWeight'] as const)
    if (params.ellipsoids && params[name] !== undefined) reject(name, 'has no effect on given ellipsoids. Remove one.');

  const number = variant === 'common' ? 1 : model.vertices.length * 2 ** (saturated ? boundedInputs(data).length : 0);
  const has = `the variant ${variant} has ${count(number, 'ellipsoid')} here`;
  if (number > MOST_ELLIPSOIDS)
    reject(
      'model',
      `is too large: ${has}, and the limit is ${MOST_ELLIPSOIDS}. Use fewer vertices, or "variant: common".`,
    );
  if (boundsOn !== undefined && boundsOn > number)
    reject('boundsOn', `is ${boundsOn}, but ${has}. Give at most ${number}.`);
  if (params.ellipsoids && params.ellipsoids.length !== number)
    reject('ellipsoids', `has ${count(params.ellipsoids.length, 'matrix', 'matrices')}, but ${has}. Give ${number}.`);
  const [n, reason] = sizeOf(model, 'states');
  const [K, L, V, H] = (['K', 'L', 'V', 'H'] as const).map((name) => fitGain(context, model, name, params[name]));
  return {
    variant,
    K,
    L,
    V,
    H,
    cutWeight,
    boundsOn,
    designState: fitState(context, model, params.designState),
    reference: params.reference?.fit(n, reason),
    ellipsoids: params.ellipsoids?.map((P) => P.fit(2 * n, `${reason}, and v has as many`)),
  };
}

export function refuse(context: Context, found: Obstacle): never {
  const { reject, params } = context;
  if ('status' in found) return reject('designState', `${describeFailure(found)}. Move it nearer the origin.`);
  const { obstacle } = found;
  if (obstacle === 'K' || obstacle === 'L') return refuseGain(context, obstacle);
  if (obstacle === 'edge') return refuseEdge(context);
  if (obstacle === 'set' && params.designState)
    return reject(
      'designState',
      'lies in no invariant set of these gains. Move it nearer the origin, or give a gentler L.',
    );
  const lacking = obstacle === 'set' ? 'no largest invariant set' : 'no bound on the cost';
  return reject(
    '',
    `has gains for which the solver finds ${lacking}. Give gains that contract faster, or try another variant.`,
  );
}

/** Ellipsoids that were printed to a few digits miss by about this much. */
const ROUNDING = 1e-3;

export function warnUnlessInvariant({ warn }: Context, data: ScaledData, dynamics: Dynamics): void {
  const { growth, reach } = audit(data, dynamics);
  const faults = [
    ...(growth > 1 + ROUNDING ? [`their level can grow ${short(growth, 5)} times in one step`] : []),
    ...(reach > 1 + ROUNDING ? [`the next step can reach ${short(reach, 5)} times a bound`] : []),
  ];
  if (faults.length > 0) warn(`The ellipsoids carry no guarantee: ${faults.join(', and ')}.`);
}
