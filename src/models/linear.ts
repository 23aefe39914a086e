// A linear model, read in whichever form it is written and brought to the step of the block that uses it.
import { createSampler } from '../linalg/discretise.js';
import { multiply, multiplyInto } from '../linalg/matrix.js';
import { copy, maxAbs } from '../linalg/vector.js';
import type { Field } from '../params/field.js';
import { readParametric, readPolytopic } from './family.js';
import { cloneDynamics, type Dynamics, type DynamicsAt, type Model } from './model.js';
import { readNormBounded } from './norm-bounded.js';
import { LINEAR_PROPERTIES } from './written.js';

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

export function readLinear(field: Field, label: string, usedAt: ReadonlySet<number>): Model {
  field.only(Object.keys(LINEAR_PROPERTIES));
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
