// Min-max MPC on line: at each step, the gains with the least bound on the worst cost from the present state.
import type { Matrix } from '../../../src/linalg/matrix.js';
import { copy } from '../../../src/linalg/vector.js';
import { Trail } from '../../../src/optim/conic.js';
import type { Operand } from '../../../src/optim/model/affine.js';
import { Problem } from '../../../src/optim/model/problem.js';
import type { Program } from '../../../src/optim/model/program.js';
import type { Limiter } from '../shared/limiter.js';
import { invariantLayer, shapeOf } from './ellipsoid.js';
import { gainReader } from './gain.js';
import { costDecrease, enclose, feedbackUnknowns, withinBounds, type Feedback, type Form } from './inequalities.js';
import { setMixed, setWeights } from '../shared/mixing.js';
import { normalise, stayAtOrigin, type ScaledData } from './scaled.js';
import { limiterOf, type LmiDesign } from './setup.js';
import { stageCost, watched, type LmiContext, type Watched } from './watched.js';

/** The problem is posed for x / |x|, which divides every unknown by |x|² and leaves |x| in the bounds alone. */
export function poseMinMax(
  lmi: Problem,
  data: ScaledData,
  feedback: Feedback,
  direction: Operand,
  length: Operand,
): void {
  lmi.minimize(feedback.gamma);
  enclose(lmi, feedback, direction);
  costDecrease(lmi, data, feedback);
  withinBounds(lmi, data, feedback, length);
}

export interface OnlineDesign extends LmiDesign {
  /** For the backup, until a problem has been solved. */
  readonly firstGains: readonly Matrix[];
}

export interface OnlineProblem {
  readonly program: Program;
  readonly direction: Float64Array;
  readonly length: Float64Array;
  readonly ellipsoids: readonly Operand[];
  readonly readGains: () => Matrix[] | undefined;
  readonly limiter: Limiter;
}

export function prepareOnline(design: LmiDesign, form: Form): OnlineProblem {
  const { data } = design;
  const lmi = new Problem();
  const feedback = feedbackUnknowns(lmi, data, form);
  const [direction, length] = [lmi.parameter(data.units.x.length), lmi.parameter(1)];
  poseMinMax(lmi, data, feedback, direction, length);
  const program = lmi.compile();
  return {
    program,
    direction: direction.data,
    length: length.data,
    ellipsoids: feedback.ellipsoids,
    readGains: gainReader(program, feedback, data),
    limiter: limiterOf(design),
  };
}

export function createOnline(context: LmiContext<OnlineDesign, OnlineProblem>): Watched {
  const { params, design, inputs, outputs, canvas } = context;
  const { program, direction, length, ellipsoids, readGains, limiter } = context.prepared;
  const [{ x, p }, { u, cost }, { units }] = [inputs, outputs, design.data];
  const kept = design.firstGains.map((K) => ({ ...K, data: K.data.slice() }));
  const weights = new Float64Array(kept.length);
  const trail = new Trail();
  function draw(): void {
    const sizes = units.x.map((unit) => unit * length[0]);
    const shapes = ellipsoids.map((Q) => shapeOf(program.value(Q), sizes));
    canvas.draw(invariantLayer(shapes.length), shapes);
  }
  return watched(
    context,
    {
      solve() {
        if (kept.length > 1) setWeights(weights, params.model.scheduling, p);
        normalise(direction, length, x, units);
        if (length[0] === 0) return stayAtOrigin(context.outputs);
        const status = program.solve(trail);
        if (status !== 'optimal') return status;
        const gains = readGains();
        if (gains) setMixed(u, gains, weights, x);
        if (!gains || !limiter.accept(u)) return 'stalled';
        for (let j = 0; j < kept.length; j++) copy(kept[j].data, gains[j].data);
        cost[0] = program.objective * length[0] * length[0];
        if (canvas.active) draw();
        return status;
      },
      backup() {
        setMixed(u, kept, weights, x);
        limiter.clip(u);
      },
      conflict: () => program.conflict(),
    },
    { feasible: true, fall: stageCost(context) },
  );
}
