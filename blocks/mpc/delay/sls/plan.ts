// States and inputs over the horizon, as unknowns that obey the nominal model. Each is a row.
import { transpose, zeros } from '../../../../src/linalg/matrix.js';
import type { Lag } from '../../../../src/models/lags.js';
import { mul, sum, type Affine } from '../../../../src/optim/model/affine.js';
import type { Parameter, Problem } from '../../../../src/optim/model/problem.js';
import type { SlsDesign } from './design.js';
import { readsInput, type Bound, type Form } from './forms.js';

/** The present state, or an earlier sample that the plan depends on. */
export type Known = Lag & Parameter;

export interface Trajectory {
  readonly x: readonly Affine[];
  readonly u: readonly Affine[];
  /** What the filter adds to each next state, if it may. */
  readonly filter: readonly Affine[];
  valueOf(form: Form, t: number): Affine;
}

/** From the state `first` at step `start`. What `before` does not give is zero. */
export function trajectory(
  qp: Problem,
  { horizon, units, nominal }: SlsDesign,
  start: number,
  first: Affine,
  { filtered = false, before }: { filtered?: boolean; before?: (of: Lag['of'], t: number) => Affine },
): Trajectory {
  const [x, u, filter]: Affine[][] = [[], [], []];
  function valueOf(form: Form, t: number): Affine {
    const parts = form.flatMap(({ of, lag, matrix }) => {
      const signal = t - lag >= start ? (of === 'x' ? x : u)[t - lag] : before?.(of, t - lag);
      return signal ? [mul(signal, transpose(matrix))] : [];
    });
    return sum(zeros(1, form[0]?.matrix.rows ?? 1), ...parts);
  }
  x[start] = first;
  for (let t = start; t < horizon; t++) {
    u[t] = qp.matrix(1, units.u.length);
    if (filtered) filter[t] = qp.matrix(1, units.x.length);
    x[t + 1] = qp.matrix(1, units.x.length);
    qp.equal(x[t + 1], sum(valueOf(nominal, t), filter[t] ?? 0));
  }
  return { x, u, filter, valueOf };
}

/** The trajectory from the known past. Its cost becomes the objective. */
export function nominalPlan(qp: Problem, design: SlsDesign): Trajectory & { readonly known: () => Known[] } {
  const { horizon, units, terminalCost, terminalSteps } = design;
  const known = new Map<string, Known>();
  function before(of: Lag['of'], t: number): Affine {
    if (!known.has(of + t)) known.set(of + t, { of, lag: -t | 0, ...qp.parameter(1, units[of].length) });
    return known.get(of + t) as Known;
  }
  const plan = trajectory(qp, design, 0, before('x', 0), { before });
  for (let t = 0; t <= horizon; t++) {
    qp.minimizeSquares(
      plan.valueOf(t > horizon - terminalSteps ? terminalCost : [{ of: 'x', lag: 0, matrix: design.Qh }], t),
    );
    if (t < horizon) qp.minimizeSquares(plan.valueOf([{ of: 'u', lag: 0, matrix: design.Rh }], t));
  }
  return { ...plan, known: () => [...known.values()] };
}

/** Each bound at each step: 0 to T - 1 if the input acts on it at once, and otherwise 1 to T. */
export const boundsInTime = ({ bounds, terminalBounds, horizon }: SlsDesign): (Bound & { readonly t: number })[] => [
  ...Array.from({ length: horizon }, (_, t) =>
    bounds.map((bound) => ({ ...bound, t: readsInput(bound.form) ? t : t + 1 })),
  ).flat(),
  ...terminalBounds.map((bound) => ({ ...bound, t: horizon })),
];
