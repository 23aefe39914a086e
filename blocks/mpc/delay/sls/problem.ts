// The quadratic programme of mpc.sls. The state is the nominal plan plus the responses to surrogate disturbances within
// ±1, one for each step and each uncertain entry, which enter through the filter's diagonal q.
import { tabulate } from '../../../../src/linalg/matrix.js';
import { affine, mul, part, stack, sub, sum, type Affine } from '../../../../src/optim/model/affine.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import type { SlsDesign } from './design.js';
import { normalised, type Form } from './forms.js';
import { boundsInTime, nominalPlan, trajectory, type Known, type Trajectory } from './plan.js';

export interface SlsProblem {
  readonly qp: Problem;
  readonly known: readonly Known[];
  /** For steps 1 to T, and 0 to T - 1: the nominal row, then the response to each earlier surrogate disturbance. */
  readonly states: Affine;
  readonly inputs: Affine;
}

/** The 1-norm of the responses of a form at step t, less those of one entry of the filter if there is one. */
interface Spread {
  readonly form: Form;
  readonly t: number;
  readonly entry?: number;
  total: Affine;
}

export function slsProblem(design: SlsDesign, filtered: boolean): SlsProblem {
  const { horizon, units, uncertain } = design;
  const qp = new Problem();
  const steps = Array.from({ length: horizon }, (_, t) => t);

  // Forms that are multiples of each other, as opposite facets and opposite vertices are, share one spread.
  const spreads = new Map<string, Spread>();
  function spreadOf(
    kind: string,
    form: Form,
    t: number,
    entry?: number,
  ): { id: string; factor: number; spread: () => Affine } {
    const { unit, factor, key } = normalised(form);
    const id = [kind, t, key, ...(entry === undefined ? [] : [entry, factor.toPrecision(13)])].join();
    const shared = spreads.get(id) ?? { form: entry === undefined ? unit : form, t, entry, total: affine(0) };
    spreads.set(id, shared);
    return { id, factor, spread: () => mul(entry === undefined ? Math.abs(factor) : 1, shared.total) };
  }
  const bounds = boundsInTime(design).map((bound) => ({ ...bound, ...spreadOf('bound', bound.form, bound.t) }));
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
      const axis = tabulate(1, units.x.length, (_, j) => (j === entry ? 1 : 0));
      const response = trajectory(qp, design, s + 1, mul((q[s][entry] = qp.scalar()), axis), { filtered });
      for (const spread of spreads.values()) {
        if (spread.t <= s) continue;
        const put = spread.entry === undefined ? 0 : part(response.filter[spread.t], 0, spread.entry, 1, 1);
        const value = sub(response.valueOf(spread.form, spread.t), put);
        if (value.entries[0].size === 0) continue;
        const total = qp.scalar();
        qp.atMost(sum(spread.total, stack(value, mul(-1, value))), total);
        spread.total = total;
      }
      return response;
    });
  }

  const plan = nominalPlan(qp, design);
  const stated = new Set<string>();
  const isNew = (...key: readonly (string | number)[]): boolean => stated.size < stated.add(key.join()).size;
  for (const { form, t, b, name, id, factor, spread } of bounds)
    if (isNew(id, factor, b)) qp.atMost(sum(plan.valueOf(form, t), spread()), b, name);
  // Each q covers what the vertices and the disturbance add to its entry.
  for (const { form, t, entry, disturbance, id, factor, spread } of covers) {
    if (!isNew(id, Math.abs(factor).toPrecision(13), entry, disturbance)) continue;
    const middle = plan.valueOf(form, t);
    qp.atMost(sum(form.length > 0 ? stack(middle, mul(-1, middle)) : 0, spread(), disturbance), q[t][entry]);
  }

  const rowsAt = (of: 'x' | 'u', t: number): Affine =>
    stack(...[plan, ...responses.slice(0, t).flat()].map((each) => each[of][t]));
  const [states, inputs] = [steps.map((t) => rowsAt('x', t + 1)), steps.map((t) => rowsAt('u', t))];
  return { qp, known: plan.known(), states: stack(...states), inputs: stack(...inputs) };
}

/** The price of a violation, as a multiple of what the same distance costs as a state. */
const PRICE = 1e3;

/** For when no policy is left: the nominal plan alone, in which only the bounds on the input are hard. */
export function rescueProblem(design: SlsDesign): Omit<SlsProblem, 'states'> {
  const qp = new Problem();
  const plan = nominalPlan(qp, design);
  const largest = (form: Form): number => Math.abs(normalised(form).factor);
  const root = Math.sqrt(PRICE) * Math.max(1, largest(design.terminalCost));
  for (const { form, t, b } of boundsInTime(design)) {
    const slack = form.some(({ of }) => of === 'x') ? qp.scalar() : 0;
    qp.atMost(plan.valueOf(form, t), sum(b, slack));
    qp.minimizeSquares(mul(root / largest(form), slack));
  }
  return { qp, known: plan.known(), inputs: plan.u[0] };
}
