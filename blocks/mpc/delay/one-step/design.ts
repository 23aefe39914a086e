// The parameters of mpc.delay-one-step, and its data in natural units.
import type { DesignContext } from '../../../../src/engine/block.js';
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import { multiply, rescale, scale, transpose, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import { fitHistories, historyParams } from '../../../../src/models/history.js';
import type { Model } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import type { Specification } from '../../lmi/scaled.js';
import { designLmi, lmiParams } from '../../lmi/setup.js';
import { halfSpaces } from '../../shared/constraints.js';
import { ballFactor } from '../../shared/round.js';
import type { Units } from '../../shared/units.js';
import { rowSpace, termsInUnits, unitsOf, warnOfSampledDelay } from '../past.js';

export const oneStepParams = {
  ...lmiParams,
  model: param.model(lmiParams.model.doc, { delayed: true }),
  variant: param
    .choice('Whether the inequalities use the length of the delay, or hold for any.', ['dependent', 'independent'])
    .default('dependent'),
  epsilon: param
    .number(
      'For `dependent`: the share of a delayed term that counts as acting at once. 0 gives `independent`. Default: 1, or else the best of 0.75, 0.5, 0.25 and 0 if 1 admits no gain.',
    )
    .optional(),
  ...historyParams,
};
export type OneStepParams = ParamValues<typeof oneStepParams>;

/** The model reads only C x of the state `lag` steps ago, so only that is weighed. C has orthonormal rows. */
export interface Delay {
  readonly lag: number;
  readonly C: Matrix;
}

/** |state x + input u| ≤ 1. A `oneSided` one, which has one row, needs only the upper bound at the first move. */
export interface Limit {
  readonly state: Matrix;
  readonly input: Matrix;
  readonly oneSided: boolean;
  readonly name: string;
}

export interface OneStepData {
  readonly units: Units;
  readonly delays: readonly Delay[];
  /** Each of `Ad` acts on the C x of its delay. */
  readonly vertices: readonly { readonly A: Matrix; readonly B: Matrix; readonly Ad: readonly Matrix[] }[];
  readonly Qh: Matrix;
  readonly Rh: Matrix;
  readonly limits: readonly Limit[];
  /** 0 for the variant that is independent of the delay. */
  readonly epsilon: number;
}

function limitsOf({ vertices, states, inputs }: Model, { constraints, balls }: Specification, units: Units): Limit[] {
  const limits = (['u', 'x', 'y'] as const).flatMap((kind) => {
    const ball = balls?.[kind];
    const rows = [
      ...halfSpaces(constraints[kind], `constraints.${kind}`, kind).map(({ a, b, name }) => ({
        F: scale(a, 1 / b),
        name,
        oneSided: true,
      })),
      ...(ball ? [{ F: ballFactor(ball), name: `constraints.${kind} (norm)`, oneSided: false }] : []),
    ];
    return rows.flatMap(({ F, ...rest }) => {
      const parts =
        kind === 'y'
          ? vertices.map(({ C, D }) => [multiply(F, C), multiply(F, D)])
          : [kind === 'x' ? [F, zeros(F.rows, inputs)] : [zeros(F.rows, states), F]];
      const ones = new Float64Array(F.rows).fill(1);
      return parts.map(([state, input]) => ({
        ...rest,
        state: rescale(ones, state, units.x),
        input: rescale(ones, input, units.u),
      }));
    });
  });
  return [...new Map(limits.map((limit) => [[limit.name, limit.state.data, limit.input.data].join(), limit])).values()];
}

export function designOneStep(context: DesignContext<OneStepParams, 'x', 'u'>): Specification & { data: OneStepData } {
  const { model, variant, epsilon = 1 } = context.params;
  if (model.memory.u > 0)
    context.reject(
      'model',
      'delays its input, but this controller covers only delays of the state. Use mpc.sls or mpc.min-max.',
    );
  fitHistories(context.params, model);
  const specification = designLmi(context);
  warnOfSampledDelay(context, model);
  const { Q, R } = specification;
  const units = unitsOf(model.vertices, Q, R);
  const terms = model.vertices.map((vertex) => termsInUnits(vertex, units));
  const delays = terms[0]
    .map(({ lag }, index) => ({ lag, index }))
    .filter(({ lag }) => lag > 0)
    .map((delay) => ({ ...delay, C: rowSpace(terms.map((each) => each[delay.index].matrix)) }))
    .filter(({ C }) => C.rows > 0);
  const data = {
    units,
    delays,
    vertices: terms.map((each) => ({
      A: each[0].matrix,
      B: each[1].matrix,
      Ad: delays.map(({ index, C }) => multiply(each[index].matrix, transpose(C))),
    })),
    Qh: factorSemidefinite(rescale(units.x, Q, units.x)),
    Rh: factorSemidefinite(rescale(units.u, R, units.u)),
    limits: limitsOf(model, specification, units),
    epsilon: variant === 'dependent' && delays.length > 0 ? epsilon : 0,
  };
  return { ...specification, data };
}
