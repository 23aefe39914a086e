import { LIMITS } from '../base/limits.js';
import { quote, suggest } from '../base/text.js';
import { createSampler } from '../linalg/discretise.js';
import { multiply, multiplyInto } from '../linalg/matrix.js';
import { copy, maxAbs } from '../linalg/vector.js';
import type { Field } from '../params/field.js';
import {
  declare,
  MATRIX_SCHEMA,
  NUMBER_SCHEMA,
  objectSchema,
  type MatrixInput,
  type NumberInput,
  type Param,
} from '../params/param.js';
import { readParametric, readPolytopic } from './family.js';
import { cloneDynamics, MATRIX_KEYS, type Dynamics, type DynamicsAt, type MatrixKey, type Model } from './model.js';
import { readNormBounded, UNCERTAINTY_KEYS } from './norm-bounded.js';

type MatricesInput = { readonly [K in MatrixKey]?: MatrixInput };

/** A model as it is written in a scenario. See docs/scenarios.md. */
export interface ModelInput extends MatricesInput {
  readonly vertices?: readonly MatricesInput[];
  readonly nominal?: MatricesInput | MatrixInput;
  readonly parameters?: Readonly<
    Record<
      string,
      MatrixInput | { readonly range: MatrixInput; readonly rate?: NumberInput; readonly nominal?: NumberInput }
    >
  >;
  readonly uncertainty?: {
    readonly Bp: MatrixInput;
    readonly Cq?: MatrixInput;
    readonly Dq?: MatrixInput;
    readonly blocks?: NumberInput | readonly (NumberInput | readonly NumberInput[])[];
  };
  readonly time?: 'discrete' | 'continuous';
  readonly discretisation?: 'zoh' | 'euler';
}

const MATRICES = Object.fromEntries(MATRIX_KEYS.map((key) => [key, MATRIX_SCHEMA]));
const PROPERTIES = {
  ...MATRICES,
  vertices: { type: 'array', items: objectSchema(MATRICES) },
  nominal: { anyOf: [objectSchema(MATRICES), MATRIX_SCHEMA] },
  parameters: {
    type: 'object',
    additionalProperties: {
      anyOf: [MATRIX_SCHEMA, objectSchema({ range: MATRIX_SCHEMA, rate: NUMBER_SCHEMA, nominal: NUMBER_SCHEMA })],
    },
  },
  uncertainty: objectSchema(Object.fromEntries(UNCERTAINTY_KEYS.map((key) => [key, MATRIX_SCHEMA])), ['Bp']),
  time: { enum: ['discrete', 'continuous'] },
  discretisation: { enum: ['zoh', 'euler'] },
};
export const MODEL_SCHEMA = objectSchema(PROPERTIES);

/** Returns a function that samples continuous matrices into one reused object. A default E stays the identity. */
function createDiscretiser(
  like: Dynamics,
  dt: number,
  method: 'zoh' | 'euler',
  heldDisturbance: boolean,
): (continuous: Dynamics) => Dynamics {
  const sampler = createSampler(like.A.rows, dt, method);
  const out = { ...cloneDynamics(like), A: sampler.transition };
  return ({ A, B, C, D, E }) => {
    sampler.sample(A);
    multiplyInto(out.B, sampler.integral, B);
    if (heldDisturbance) multiplyInto(out.E, sampler.integral, E);
    copy(out.C.data, C.data);
    copy(out.D.data, D.data);
    return out;
  };
}

/** Sampling takes a matrix exponential, so it is repeated only when p has changed. */
function remembering(size: number, at: DynamicsAt): DynamicsAt {
  const last = new Float64Array(size).fill(NaN);
  let dynamics: Dynamics;
  return (p) => {
    let same = true;
    for (let i = 0; i < size; i++) same &&= p[i] === last[i];
    copy(last, p);
    return same ? dynamics : (dynamics = at(p));
  };
}

function describe(field: Field, label: string, usedAt: ReadonlySet<number>): Model {
  field.only(Object.keys(PROPERTIES));
  const { dt } = field.scope;
  const continuous = field.at('time').or('discrete').choice(['discrete', 'continuous']) === 'continuous';
  const method = field.at('discretisation').or('zoh').choice(['zoh', 'euler']);
  if (!continuous && !field.at('discretisation').missing)
    field.at('discretisation').fail('is for continuous models. Add "time: continuous", or remove it.');
  const { at, ...family } = !field.at('uncertainty').missing
    ? readNormBounded(field)
    : field.at('parameters').missing
      ? readPolytopic(field)
      : readParametric(field, continuous ? dt : 1);
  const { A, B, C, E } = family.nominal;
  const model = { ...family, label, usedAt, states: A.rows, inputs: B.cols, outputs: C.rows, disturbances: E.cols };
  if (!continuous) return { ...model, createDynamicsAt: () => at };

  const heldDisturbance = [field, ...field.at('vertices').items()].some((holder) => !holder.at('E').missing);
  const discretise = createDiscretiser(family.nominal, dt, method, heldDisturbance);
  const sampled = (dynamics: Dynamics): Dynamics => {
    const result = cloneDynamics(discretise(dynamics));
    return Number.isFinite(maxAbs(result.A.data) + maxAbs(result.B.data))
      ? result
      : field.fail(`overflows when sampled every ${dt} s. Use a shorter step.`);
  };
  const { normBounded } = family;
  const sampler = createSampler(A.rows, dt, method);
  if (normBounded) sampler.sample(A);
  return {
    ...model,
    normBounded: normBounded && { ...normBounded, Bp: multiply(sampler.integral, normBounded.Bp) },
    nominal: sampled(family.nominal),
    vertices: family.vertices.map(sampled),
    continuous: { nominal: family.nominal, exact: method === 'zoh', heldDisturbance },
    createDynamicsAt() {
      const own = createDiscretiser(family.nominal, dt, method, heldDisturbance);
      return remembering(family.scheduling.size, (p) => own(at(p)));
    },
  };
}

/** A named model is read once for each step at which blocks use it. */
const known = new WeakMap<Field, { byStep: Map<number, Model>; usedAt: Set<number> }>();

/** Reads a scenario's named model. `dt` is the step of the block that uses it; without one it is only checked. */
export function readNamedModel(name: string, description: Field, dt?: number): Model {
  const entry = known.get(description) ?? { byStep: new Map<number, Model>(), usedAt: new Set<number>() };
  known.set(description, entry);
  const step = dt ?? description.scope.dt;
  const model =
    entry.byStep.get(step) ?? describe(description.within({ dt: step }), `model ${quote(name)}`, entry.usedAt);
  entry.byStep.set(step, model);
  if (dt !== undefined) entry.usedAt.add(dt);
  return model;
}

function readModel(field: Field): Model {
  if (field.isMapping) return describe(field, 'the model', new Set());
  const { models, dt } = field.scope;
  const name =
    typeof field.value === 'string'
      ? field.value
      : field.fail(`is ${quote(field.value)}. Give the name of a model, or { A, B }.`);
  const description =
    models.get(name) ??
    field.fail(`is ${quote(name)}, but there is no such model. ${suggest(name, [...models.keys()])}`);
  return readNamedModel(name, description, dt);
}

/** The kinds of model that a block is given only if it asks for them, since `vertices` do not describe them. */
export interface ModelKinds {
  /** Uncertainty that is no polytope. The block reads `normBounded`, or has no use for the uncertainty. */
  readonly normBounded?: boolean;
}

function requireKind(field: Field, found: Model, accepted: ModelKinds): Model {
  if (found.scheduling.kind === 'contractions' && !accepted.normBounded)
    field.fail(
      `has norm-bounded uncertainty that no list of up to ${LIMITS.vertices} vertices describes, and this block knows only vertices. Use at most ${Math.log2(LIMITS.vertices)} blocks, each of size 1, or a controller for such models, such as mpc.min-max.`,
    );
  return found;
}

/** The name of one of the scenario's models, or a model written in place. */
export const model = (doc: string, accepted: ModelKinds = {}): Param<string | ModelInput, Model> =>
  declare(doc, 'model', { anyOf: [{ type: 'string' }, MODEL_SCHEMA] }, (field) =>
    requireKind(field, readModel(field), accepted),
  );
