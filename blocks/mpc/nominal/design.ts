// The parameters of mpc.linear, and what follows from them before any run.
import { LIMITS } from '../../../src/base/limits.js';
import { count } from '../../../src/base/text.js';
import type { DesignContext } from '../../../src/engine/block.js';
import { definiteness } from '../../../src/linalg/decompose.js';
import { add, equal, identity, zeros, type Matrix } from '../../../src/linalg/matrix.js';
import { riccati } from '../../../src/linalg/riccati.js';
import { unstabilisableMode } from '../../../src/linalg/stabilisable.js';
import { sizeOf } from '../../../src/models/model.js';
import * as param from '../../../src/param.js';
import {
  declare,
  groupSchema,
  NUMBER_SCHEMA,
  readParams,
  type NumberInput,
  type ParamInput,
  type ParamValues,
} from '../../../src/params/param.js';
import type { Polytope } from '../../../src/sets/polytope.js';
import { requireStabilisable } from '../../control/model-checks.js';
import { commonParams, designCommon, solverParam, type CommonDesign } from '../shared/common.js';
import { lastInputParam } from '../shared/constraints.js';
import { naturalUnits, type Units } from '../shared/units.js';
import { offsetShift, outputTarget, stateTarget, type TargetMap } from './target.js';
import { invariantTerminalSet, terminalSetParam } from './terminal.js';

const priceTerms = {
  linear: param.number('The price of each unit of violation.', { min: 0 }).default(0),
  quadratic: param.number('The price of its square.', { min: 0 }).default(0),
};
export type Price = ParamValues<typeof priceTerms>;

const price = declare<NumberInput | ParamInput<typeof priceTerms>, Price>(
  'The price of a violation.',
  'number or { linear, quadratic }',
  { anyOf: [NUMBER_SCHEMA, groupSchema(priceTerms)] },
  (field) => {
    const terms = field.isMapping ? readParams(priceTerms, field) : { linear: field.number({ min: 0 }), quadratic: 0 };
    return terms.linear + terms.quadratic > 0
      ? terms
      : field.fail('is zero, which would switch the constraint off. Give a price above 0.');
  },
).optional();

export const linearParams = {
  ...commonParams,
  model: param.model(commonParams.model.doc, { normBounded: true }),
  R: param.weight(
    'The weight of the input. With `moveWeight`, their sum must be positive definite; without, R itself.',
  ),
  horizon: param.integer('The number of steps planned, N.', { min: 1, max: LIMITS.horizon }).default(10),
  moveWeight: param.weight('The weight of the change of the input in one step.').optional(),
  terminalWeight: param.weight('The weight of the last state. Default: the Riccati solution for Q and R.').optional(),
  terminalSet: terminalSetParam,
  soft: param
    .group(
      'Makes these constraints soft. A number prices each unit of violation at each step; if it is high enough, a constraint gives way only when it must. `{ linear, quadratic }` also prices the square.',
      { x: price, y: price, terminalSet: price },
    )
    .default({}),
  blocking: param
    .integers('For how many steps each planned input is held. The last length repeats until the horizon is full.', {
      min: 1,
      max: LIMITS.horizon,
    })
    .default(1),
  preview: param
    .integer("How many future references follow the present one in `r`, as in a source's `ahead`. The last is held.", {
      min: 0,
      max: LIMITS.horizon,
    })
    .default(0),
  inputHistory: lastInputParam,
  solver: solverParam,
};

export type LinearParams = ParamValues<typeof linearParams>;
type Context = DesignContext<LinearParams, 'x' | 'r' | 'offset', 'u' | 'cost'>;

export interface LinearDesign extends CommonDesign {
  readonly units: Units;
  readonly moveWeight?: Matrix;
  readonly terminalWeight: Matrix;
  /** On the last state or, if it has more columns, on that and the last input. */
  readonly terminalSet?: Polytope;
  /** What acts when the last plan has run out. */
  readonly K: Matrix;
  /** For each step of the horizon, whether it takes a new input. */
  readonly fresh: readonly boolean[];
  readonly target?: TargetMap;
  /** From the input `offset` to the change of the target state and input. */
  readonly shift?: Matrix;
  readonly inputBefore: Float64Array;
}

function freshSteps({ params: { blocking, horizon }, reject }: Context): boolean[] {
  const total = blocking.reduce((sum, length) => sum + length);
  if (total > horizon)
    reject(
      'blocking',
      `covers ${count(total, 'step')}, but the horizon is ${horizon}. Shorten it, or lengthen the horizon.`,
    );
  const fresh = new Array<boolean>(horizon).fill(false);
  for (let step = 0, block = 0; step < horizon; step += blocking[Math.min(block++, blocking.length - 1)])
    fresh[step] = true;
  return fresh;
}

function designTarget(
  { params: { model, preview }, sizes, wired, reject, warn }: Context,
  units: Units,
): TargetMap | undefined {
  if (!wired.r) return preview > 0 ? reject('preview', 'needs a reference. Wire one into r, or remove it.') : undefined;
  const { nominal, states, outputs } = model;
  const size = sizes.r / (preview + 1);
  const outputIsState = equal(nominal.C, identity(states)) && !nominal.D.data.some(Boolean);
  if (size === outputs && !outputIsState) {
    const target = outputTarget(nominal, units);
    if (!target.exact)
      warn(`Not every reference is an equilibrium of ${model.label}. The nearest one that is will be tracked.`);
    return target;
  }
  if (size === states) return stateTarget(nominal, units);
  const steps = preview > 0 ? `, at each of ${preview + 1} steps` : '';
  return reject(
    '',
    `gets ${count(sizes.r, 'entry', 'entries')} in r, but ${model.label} has ${count(outputs, 'output')} and ${count(states, 'state')}. Wire a reference for the outputs or for the states${steps}${preview > 0 ? ', as the output "ahead" of a source with the same preview gives' : ''}.`,
  );
}

function designShift({ params: { model }, wired, warn }: Context, units: Units): Matrix | undefined {
  if (!wired.offset) return undefined;
  const { shift, exact } = offsetShift(model.nominal, units);
  if (!exact)
    warn(`The inputs of ${model.label} cannot hold every output against a disturbance, so an offset may remain.`);
  return shift;
}

export function designLinear(context: Context): LinearDesign {
  const { params, reject, warn } = context;
  const { model } = params;
  const common = designCommon(context);
  const moveWeight = params.moveWeight?.fit(...sizeOf(model, 'inputs'));
  const R = definiteness(common.R) === 'definite' || !moveWeight ? common.R : add(common.R, moveWeight);
  if (definiteness(R) !== 'definite')
    reject(
      'R',
      `is ${R.rows === 1 ? 'zero' : 'singular'}. Give a positive definite matrix or a number above 0, or add a moveWeight.`,
    );
  for (const kind of ['x', 'y', 'terminalSet'] as const) {
    if (params.soft[kind] && !{ ...common.constraints, terminalSet: params.terminalSet }[kind])
      reject(`soft.${kind}`, 'softens a constraint that is not there. Add the constraint, or remove this.');
  }

  // A model may carry a steady disturbance or reference as a state, if the user says how to weigh the last state.
  const { A, B } = model.nominal;
  const given = params.terminalWeight?.fit(...sizeOf(model, 'states'));
  const stuck = unstabilisableMode(A, B);
  if (stuck && (!given || Math.hypot(stuck.re, stuck.im) > 1 + 1e-6))
    requireStabilisable(context, model, model.nominal);
  if (stuck) warn(`No input reaches a mode of ${model.label} on the unit circle, so that mode will not decay.`);
  const { P, K } = stuck ? { P: common.Q, K: zeros(B.cols, B.rows) } : riccati(A, B, common.Q, R);

  const units = naturalUnits([model.nominal], add(common.Q, given ?? P), R);
  const inputBefore = params.inputHistory?.fit(model.inputs) ?? new Float64Array(model.inputs);
  return {
    ...common,
    units,
    moveWeight,
    terminalWeight: given ?? P,
    terminalSet:
      params.terminalSet === 'invariant'
        ? invariantTerminalSet(context, common.constraints, K, units)
        : params.terminalSet?.fit(...sizeOf(model, 'states')),
    K,
    inputBefore,
    fresh: freshSteps(context),
    target: designTarget(context, units),
    shift: designShift(context, units),
  };
}
