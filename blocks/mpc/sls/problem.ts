// The state and the input are a nominal plan plus responses to surrogate disturbances w̃ within ±1, one for each step s and
// each uncertain entry i, which enter through the filter's diagonal q:
//
//   x_t = x̂_t + Σ Φx(t, s) w̃_s,   u_t = û_t + Σ Φu(t, s) w̃_s,   s < t,   Φx(s + 1, s) = diag(q_s).
//
// The plan and each response obey the nominal model, delays and all. Minimise the cost of the plan such that
//
//   (a limit's value on the plan) + (the 1-norm of its responses) ≤ room,
//   |(a vertex's error in entry i on the plan)| + (the 1-norm of its responses) + (what w adds to entry i) ≤ q_ti.
//
// In `sub-diagonal`, the filter also adds to the responses at later steps, and that is taken off the error.
import {
  isZero,
  mul,
  part,
  stack,
  sub,
  sum,
  tabulate,
  transpose,
  type Affine,
  type Operand,
  type Policy,
  type Problem,
  type Value,
} from 'loopwire/control';
import { factored, type Form } from './forms.js';
import { limitsInTime, nominalPlan, trajectory, type Samples, type SlsGiven, type Trajectory } from './plan.js';

export interface SlsProblem {
  /** For steps 1 to T, and 0 to T - 1: the nominal row, then the response to each earlier surrogate disturbance. */
  readonly states: Affine;
  readonly inputs: Affine;
}

/** The 1-norm of the responses of a form at step t, less those of one entry of the filter if there is one. */
interface Spread {
  readonly form: Form;
  readonly t: number;
  readonly entry?: number;
  total: Operand;
}

export function slsProblem(qp: Problem, given: SlsGiven, samples: Samples, filtered: boolean): SlsProblem {
  const { model, design, moving } = given;
  const { horizon, uncertain } = design;
  const steps = Array.from({ length: horizon }, (_, t) => t);

  // Forms that are multiples of each other, as opposite facets and opposite vertices are, share one spread.
  const spreads = new Map<string, Spread>();
  function spreadOf(
    kind: string,
    form: Form,
    t: number,
    entry?: number,
  ): { id: string; factor: number; spread: () => Affine } {
    const { unit, factor, key } = factored(form);
    const id = [kind, t, key, ...(entry === undefined ? [] : [entry, factor.toPrecision(13)])].join();
    const shared = spreads.get(id) ?? { form: entry === undefined ? unit : form, t, entry, total: 0 };
    spreads.set(id, shared);
    return { id, factor, spread: () => mul(entry === undefined ? Math.abs(factor) : 1, shared.total) };
  }
  const bounds = limitsInTime(given).map((bound) => ({ ...bound, ...spreadOf('bound', bound.form, bound.t) }));
  const deviations = design.deviations.filter(({ entry }) => uncertain.includes(entry));
  const covers = steps.flatMap((t) =>
    deviations.map((each) => ({ ...each, t, ...spreadOf('cover', each.form, t, filtered ? each.entry : undefined) })),
  );

  // The norms are running totals, and the shortest responses come first. So each response is tied only to its two
  // neighbours, and the solver can eliminate the unknowns in the order in which they are made.
  const [responses, q]: [Trajectory[][], Affine[][]] = [[], []];
  for (let s = horizon - 1; s >= 0; s--) {
    q[s] = [];
    responses[s] = uncertain.map((entry) => {
      const axis = tabulate(1, model.states, (_, j) => (j === entry ? 1 : 0));
      const response = trajectory(qp, given, s + 1, mul((q[s][entry] = qp.scalar()), axis), { filtered });
      for (const spread of spreads.values()) {
        if (spread.t <= s) continue;
        const put = spread.entry === undefined ? 0 : part(response.filter[spread.t], 0, spread.entry, 1, 1);
        const value = sub(response.valueOf(spread.form, spread.t), put);
        if (isZero(value)) continue;
        const total = qp.scalar();
        qp.atMost(sum(spread.total, stack(value, mul(-1, value))), total);
        spread.total = total;
      }
      return response;
    });
  }

  const plan = nominalPlan(qp, given, samples);
  const stated = new Set<string>();
  const isNew = (...key: readonly (string | number)[]): boolean => stated.size < stated.add(key.join()).size;
  for (const { form, t, room, source, name, id, factor, spread } of bounds)
    if (isNew(id, factor, source)) qp.atMost(sum(plan.valueOf(form, t), spread()), room, name);
  // Each q covers what the vertices and the disturbance add to its entry.
  for (const { form, t, entry, disturbance, id, factor, spread } of covers) {
    if (!isNew(id, Math.abs(factor).toPrecision(13), entry, disturbance)) continue;
    // A vertex's error acts on the target too, which only the nominal model is at rest at.
    const atTarget = moving ? form.map(({ of, matrix }) => mul(samples.at(of, 'target'), transpose(matrix))) : [];
    const middle = sum(plan.valueOf(form, t), ...atTarget);
    qp.atMost(sum(form.length > 0 ? stack(middle, mul(-1, middle)) : 0, spread(), disturbance), q[t][entry]);
  }

  const rowsAt = (of: 'x' | 'u', t: number): Affine =>
    stack(...[plan, ...responses.slice(0, t).flat()].map((each) => each[of][t]));
  const [states, inputs] = [steps.map((t) => rowsAt('x', t + 1)), steps.map((t) => rowsAt('u', t))];
  return { states: stack(...states), inputs: stack(...inputs) };
}

/** The price of a violation, as a multiple of what the same distance costs as a state. */
const PRICE = 1e3;

/** For when no policy is left: the nominal plan alone, in which only the bounds on the input are hard. */
export function rescueProblem(qp: Problem, given: SlsGiven, samples: Samples): (value: Value) => Policy {
  const plan = nominalPlan(qp, given, samples);
  const largest = (form: Form): number => Math.abs(factored(form).factor);
  const root = Math.sqrt(PRICE) * Math.max(1, largest(given.design.terminalCost));
  for (const { form, t, room } of limitsInTime(given)) {
    const slack = form.some(({ of }) => of === 'x') ? qp.scalar() : 0;
    qp.atMost(plan.valueOf(form, t), sum(room, slack));
    qp.minimizeSquares(mul(root / largest(form), slack));
  }
  return policyOf(plan.u[0], 1, 0);
}

/** Planned inputs, each followed by its responses to the surrogate disturbances, of which a step reveals so many. */
export function policyOf(inputs: Affine, steps: number, revealed: number): (value: Value) => Policy {
  const plan = { steps, inputs: new Float64Array(0) as Float64Array, mix: 'disturbances' as const, revealed };
  const policy = { gains: [], plan };
  return (value) => {
    plan.inputs = value(inputs).data;
    return policy;
  };
}
