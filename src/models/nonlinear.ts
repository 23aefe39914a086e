// Models written as equations: x+ = f or dx/dt = f, and y = h.
import { LIMITS } from '../base/limits.js';
import { count, quote } from '../base/text.js';
import { watched } from '../expr/watched.js';
import { shape, type Matrix } from '../linalg/matrix.js';
import { copy } from '../linalg/vector.js';
import type { Field } from '../params/field.js';
import { readAccuracy, refuseAccuracy } from './accuracy.js';
import { createVariables, type Equations, type Variables } from './equations.js';
import { checkName, readParameters } from './family.js';
import { delayedItems, memoryOf, readLag, requireResolvable, type Lag, type Memory } from './lags.js';
import type { Scheduling } from './model.js';
import { NONLINEAR_PROPERTIES, type EquationFunction } from './written.js';

export interface NonlinearModel {
  /** For messages: 'model "pendulum"'. */
  readonly label: string;
  readonly states: number;
  /** May be 0. */
  readonly inputs: number;
  readonly outputs: number;
  /** The size of w: that of the state if `equations.additive`. */
  readonly disturbances: number;
  /** The named parameters, of which there may be none, and their values when p has no wire. */
  readonly scheduling: Scheduling;
  readonly nominalParameters: Float64Array;
  readonly memory: Memory;
  readonly equations: Equations;
  /** Which of u and p the output reads. */
  readonly direct: readonly ('u' | 'p')[];
  /** Writes the output at tick k. */
  output(y: Float64Array, x: Float64Array, u: Float64Array, p: Float64Array, k: number): void;
}

/** A number of entries, or a name for each. */
function readSignal(field: Field, min: number): { size: number; names: Field[] } {
  if (!Array.isArray(field.value)) return { size: field.integer({ min, max: LIMITS.states }), names: [] };
  const names = field.items();
  if (names.length < min || names.length > LIMITS.states)
    field.fail(`has ${count(names.length, 'name')}. Give from ${min} to ${LIMITS.states}.`);
  return { size: names.length, names };
}

function readDelayed(list: Field, continuous: boolean, sizes: Memory): (Lag & { name: Field })[] {
  const lags = delayedItems(list, ['x', 'u']).flatMap((item) => {
    const signals = (['x', 'u'] as const).filter((of) => !item.at(of).missing);
    if (signals.length === 0) item.fail('delays nothing. Name the earlier state or input, as in "x: before".');
    if (signals.includes('u') && sizes.u === 0)
      item.at('u').fail('delays the input, but the model has none. Remove it.');
    return signals.map((of) => ({ of, lag: readLag(item, continuous, sizes[of]), name: item.at(of) }));
  });
  requireResolvable(list, lags);
  return lags;
}

const asColumn = (data: Float64Array): Matrix => ({ rows: data.length, cols: 1, data });

/** The user's names go beside x, u, w, p, t and k, and take the place of any that they repeat. */
function nameVariables(
  whole: Omit<Variables, 'delayed'>,
  named: readonly (readonly [name: string, where: Field, data: Float64Array])[],
): Map<string, Matrix> {
  const taken = new Set<string>();
  for (const [name, where] of named) {
    checkName(name, where);
    if (taken.has(name)) where.fail(`repeats the name ${quote(name)}. Give each variable its own.`);
    taken.add(name);
  }
  const all = [...Object.entries(whole), ...named.map(([name, , data]) => [name, data] as const)];
  return new Map(all.flatMap(([name, data]) => (data.length > 0 ? [[name, asColumn(data)]] : [])));
}

function fromExpression(field: Field, names: Parameters<Field['expression']>[0]): [() => Float64Array, number] {
  const { value, evaluate } = field.expression(names);
  if (value.rows > 1 && value.cols > 1) field.fail(`is ${shape(value)}. Give a list of expressions, or a vector.`);
  return [() => (evaluate(), value.data), value.data.length];
}

function fromFunction(
  field: Field,
  size: number,
  { x, u, w, p, t, k }: Variables,
  delayed: Record<string, Float64Array>,
): () => Float64Array {
  const [call, out] = [field.value as EquationFunction, new Float64Array(size)];
  const more = { w, p, t: NaN, k: 0, delayed };
  return () => {
    more.t = t[0];
    more.k = k[0];
    const found = call(x, u, more);
    if (found?.length !== size)
      throw new TypeError(`The function ${field.path.at(-1)} must return a list of ${count(size, 'number')}.`);
    for (let i = 0; i < size; i++) out[i] = found[i];
    return out;
  };
}

function readOutput(
  model: Field,
  variables: Variables,
  names: ReadonlyMap<string, Matrix>,
): Pick<NonlinearModel, 'outputs' | 'direct' | 'output'> {
  const [field, size, flag] = [model.at('h'), model.at('outputs'), model.at('direct')];
  let [h, outputs, direct] = [() => variables.x, variables.x.length, [] as ('u' | 'p')[]];
  if (typeof field.value === 'function') {
    outputs = size.integer({ min: 1, max: LIMITS.states });
    h = fromFunction(field, outputs, variables, {});
    direct = flag.or(false).boolean() ? ['u', 'p'] : [];
  } else if (!field.missing) {
    const seen = watched(names);
    [h, outputs] = fromExpression(field, seen);
    const reads = (data: Float64Array): boolean =>
      [...seen.used].some((name) => names.get(name)?.data.buffer === data.buffer);
    if ([variables.w, ...variables.delayed.map(({ value }) => value)].some(reads))
      field.fail('reads a disturbance or a delayed value, which only f can. Use math.sum or math.delay after y.');
    direct = (['u', 'p'] as const).filter((key) => reads(variables[key]));
  }
  if (typeof field.value !== 'function' && !flag.missing) flag.fail('is for an h that is a function. Remove it.');
  if (size.or(outputs).integer() !== outputs)
    size.fail(`does not match the ${count(outputs, 'output')} given. Remove it.`);
  direct = direct.filter((key) => variables[key].length > 0);
  const [readsInput, readsParameters] = [direct.includes('u'), direct.includes('p')];
  return {
    outputs,
    direct,
    // What a function has not declared that it reads is NaN, so that it cannot use a stale value unnoticed.
    output(y, x, u, p, k) {
      copy(variables.x, x);
      for (let i = 0; i < variables.u.length; i++) variables.u[i] = readsInput ? u[i] : NaN;
      for (let i = 0; i < variables.p.length; i++) variables.p[i] = readsParameters ? p[i] : NaN;
      for (let i = 0; i < variables.w.length; i++) variables.w[i] = NaN;
      variables.k[0] = k;
      variables.t[0] = k * model.scope.tickLength;
      copy(y, h());
    },
  };
}

export function readNonlinear(model: Field, label: string): NonlinearModel {
  model.only(Object.keys(NONLINEAR_PROPERTIES));
  const { dt, tickLength } = model.scope;
  const continuous = model.at('time').or('discrete').choice(['discrete', 'continuous']) === 'continuous';
  if (!continuous) refuseAccuracy(model, 'a model with "time: continuous" has');
  if (model.at('states').missing) model.at('states').fail('is missing. Give the number of states, or a name for each.');
  const signals = {
    x: readSignal(model.at('states'), 1),
    u: readSignal(model.at('inputs').or(1), 0),
    w: readSignal(model.at('disturbances').or(0), 0),
  };
  const [states, inputs, additive] = [signals.x.size, signals.u.size, signals.w.size === 0];
  const { names: parameters, nominal, scheduling } = readParameters(model, continuous ? dt : 1);
  const lags = readDelayed(model.at('delayed'), continuous, { x: states, u: inputs });
  const disturbances = additive ? states : signals.w.size;
  const variables = createVariables({ x: states, u: inputs, w: disturbances, p: scheduling.size }, lags);

  const { delayed, ...whole } = variables;
  const entry = (of: keyof typeof whole, i: number): Float64Array => whole[of].subarray(i, i + 1);
  const names = nameVariables(additive ? { ...whole, w: new Float64Array(0) } : whole, [
    ...(['x', 'u', 'w'] as const).flatMap((of) =>
      signals[of].names.map((name, i) => [name.text(), name, entry(of, i)] as const),
    ),
    ...parameters.map((name, i) => [name, model.at('parameters').at(name), entry('p', i)] as const),
    ...lags.map(({ name }, i) => [name.text(), name, delayed[i].value] as const),
  ]);
  const field = model.at('f');
  const byName = Object.fromEntries(lags.map(({ name }, i) => [name.text(), delayed[i].value]));
  const forFunction = additive ? { ...variables, w: new Float64Array(0) } : variables;
  const [f, size] =
    typeof field.value === 'function'
      ? [fromFunction(field, states, forFunction, byName), states]
      : fromExpression(field, names);
  if (size !== states)
    field.fail(
      `has ${count(size, 'entry', 'entries')}, but the model has ${count(states, 'state')}. Give one for each.`,
    );
  const accuracy = continuous ? readAccuracy(model, states) : undefined;
  return {
    ...{ label, states, inputs, disturbances, scheduling, nominalParameters: nominal, memory: memoryOf(lags) },
    equations: { variables, f, continuous: accuracy, additive, dt, tickLength },
    ...readOutput(model, variables, names),
  };
}
