// Free moves that serve every sequence of vertices, and then a gain.
import { rescale, type Matrix } from '../../../../src/linalg/matrix.js';
import { mul, part, stack, sub, sum, type Affine, type Operand } from '../../../../src/optim/model/affine.js';
import { squaresAtMost } from '../../../../src/optim/model/convex.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import { gainReader } from '../gain.js';
import { costDecrease, feedbackUnknowns, withinBounds, type Feedback } from '../inequalities.js';
import type { PlanProblem } from '../plan.js';
import type { Bound, ScaledData } from '../scaled.js';
import type { Terminal } from '../terminal.js';

export const VARIANTS = ['rhc1', 'rhc2', 'rhc3', 'rhc4', 'rhc5'] as const;

export interface Scheme {
  readonly variant: (typeof VARIANTS)[number];
  /** The terminal cost at the edge of the terminal set, where that is fixed. */
  readonly level: number;
  /** Whether the terminal gain must meet the constraints. */
  readonly bounded: boolean;
}

export interface MovesProblem extends PlanProblem {
  /** Absent where the terminal gain is fixed. */
  readonly ending?: {
    readonly readGains: () => Matrix[] | undefined;
    readonly readEllipsoid: () => Matrix;
    readonly feedback: Feedback;
    /** The ellipsoid is for the state divided by its length, or else by the root of the level. */
    readonly normalised: boolean;
  };
}

/** The sequences that differ only in their last vertex have the same stage costs. */
interface Branch {
  /** Its squares add up to the stage costs. */
  readonly stages: Affine;
  readonly ends: readonly Affine[];
}

const TERMINAL_SET = 'the terminal set';

/** Predicts along every sequence of vertices, and holds the predictions to the constraints. */
function predict(lmi: Problem, data: ScaledData, moves: Affine, direction: Affine, length: Affine): Branch[] {
  const { vertices, bounds, Qh, Rh } = data;
  const m = Rh.cols;
  const hold = ({ round, name }: Bound, value: Affine): void =>
    round ? lmi.normAtMost(mul(length, value), 1, name) : lmi.atMost(mul(length, value), 1, name);
  let paths = [{ x: direction, stages: [] as Affine[] }];
  for (let k = 0; ; k++) {
    const u = part(moves, k * m, 0, m, 1);
    const branches = paths.map(({ x, stages }, index) => {
      const ends = vertices.map(({ A, B }) => sum(mul(A, x), mul(B, u)));
      for (const bound of bounds) {
        if (bound.next) for (const end of ends) hold(bound, mul(bound.state, end));
        else if (bound.kind !== 'u' || index === 0) hold(bound, sum(mul(bound.state, x), mul(bound.input, u)));
      }
      return { ends, stages: [...stages, mul(Qh, x), mul(Rh, u)] };
    });
    if ((k + 1) * m === moves.rows) return branches.map(({ ends, stages }) => ({ ends, stages: stack(...stages) }));
    paths = branches.flatMap(({ ends, stages }) => ends.map((x) => ({ x, stages })));
  }
}

/** rhc1 and rhc5: the worst stage costs plus γ, the worst terminal cost, which also sizes the terminal set. */
function twoMaxima(lmi: Problem, branches: readonly Branch[], { gamma, ellipsoids: [S] }: Feedback): void {
  const root = lmi.scalar();
  lmi.minimizeSquares(root);
  lmi.minimize(gamma);
  for (const { stages, ends } of branches) {
    lmi.normAtMost(stages, root);
    for (const end of ends) lmi.psd([[1], [end, S]]);
  }
}

/** rhc2 and rhc4: the worst total cost, with the terminal weight S⁻¹. */
function oneMaximum(lmi: Problem, branches: readonly Branch[], S: Operand, perLevel?: Affine): void {
  const gamma = lmi.scalar();
  lmi.minimize(gamma);
  for (const { stages, ends } of branches) {
    const last = lmi.scalar();
    squaresAtMost(lmi, stages, sub(gamma, last));
    for (const end of ends) lmi.psd([[last], [end, S]]);
    if (perLevel) lmi.atMost(mul(perLevel, last), 1, TERMINAL_SET);
  }
}

/** rhc3: the same with a known terminal weight, which leaves only second-order cones. */
function fixedEnding(lmi: Problem, branches: readonly Branch[], factor: Matrix, perRadius: Affine): void {
  const root = lmi.scalar();
  lmi.minimizeSquares(root);
  for (const { stages, ends } of branches) {
    for (const end of ends) {
      lmi.normAtMost(stack(stages, mul(factor, end)), root);
      lmi.normAtMost(mul(perRadius, factor, end), 1, TERMINAL_SET);
    }
  }
}

/** Without its `terminal`, rhc3 poses the problem of rhc1, which finds one. */
export function poseMoves(data: ScaledData, scheme: Scheme, horizon: number, terminal?: Terminal): MovesProblem {
  const { variant, level, bounded } = scheme;
  const { x: units, u: inputs } = data.units;
  const lmi = new Problem();
  const [direction, length] = [lmi.parameter(units.length), lmi.parameter(1)];
  const moves = lmi.vector(horizon * inputs.length);
  const branches = predict(lmi, data, moves, direction, length);
  const normalised = variant !== 'rhc2' && variant !== 'rhc4';
  let feedback: Feedback | undefined;
  if (terminal) {
    const factor = rescale(new Float64Array(units.length).fill(1), terminal.factor, units);
    fixedEnding(lmi, branches, factor, mul(1 / Math.sqrt(terminal.level), length));
  } else {
    const form = { scheduled: variant === 'rhc5', separate: true };
    feedback = feedbackUnknowns(lmi, data, form, normalised ? {} : { gamma: 1 });
    costDecrease(lmi, data, feedback);
    if (bounded) withinBounds(lmi, data, feedback, normalised ? length : Math.sqrt(level));
    if (normalised) twoMaxima(lmi, branches, feedback);
    else
      oneMaximum(
        lmi,
        branches,
        feedback.ellipsoids[0],
        variant === 'rhc2' ? mul(1 / level, length, length) : undefined,
      );
  }
  const program = lmi.compile();
  return {
    program,
    horizon,
    direction: direction.data,
    length: length.data,
    readMoves: program.reader(moves),
    ending: feedback && {
      feedback,
      normalised,
      readGains: gainReader(program, feedback, data),
      readEllipsoid: program.reader(feedback.ellipsoids[0]),
    },
  };
}
