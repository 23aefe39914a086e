// The run of a controller that plans sections z + α S at every step.
import { copy } from '../../../../src/linalg/vector.js';
import type { Model } from '../../../../src/models/model.js';
import { Trail } from '../../../../src/optim/conic.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { commonOutputs, unscheduledInputs } from '../../shared/common.js';
import { failoverModes } from '../../shared/failover.js';
import { createLimiter, type Limiter } from '../../shared/limiter.js';
import { createExplains, type Explains } from './audit.js';
import { guarded, outline, type Guarded, type TubeContext } from './guarded.js';
import type { Successors } from './narrow.js';
import { SectionPlan, type SectionDesign, type SectionProblem } from './sections.js';
import { tubeMetrics, tubeParams, type Setup } from './setup.js';

export const sectionBlock = {
  params: tubeParams,
  inputs: unscheduledInputs,
  outputs: commonOutputs,
  metrics: tubeMetrics,
  modes: failoverModes,
};

export interface Prepared {
  readonly problem: SectionProblem;
  readonly limiter: Limiter;
  readonly explains: Explains;
  /** For sections whose size is free. */
  readonly successors?: Successors;
}

export const prepareSections = (
  model: Model,
  { constraints, disturbance }: Setup,
  problem: SectionProblem,
): Prepared => ({
  problem,
  limiter: createLimiter(constraints.u),
  explains: createExplains(model, disturbance),
});

export function controlSections(
  context: TubeContext<{ readonly model: Model }, Setup & SectionDesign, Prepared>,
): Guarded {
  const { design, params, canvas } = context;
  const { problem, limiter, explains } = context.prepared;
  const [{ x }, { u, cost }] = [context.inputs, context.outputs];
  const plan = new SectionPlan(design, problem);
  const trail = new Trail();
  if (canvas.active) canvas.draw({ label: 'terminal set' }, [outline(Polyhedron.of(design.terminal))]);
  return guarded(context, {
    solve() {
      copy(problem.state.data, x);
      const status = problem.program.solve(trail);
      if (status !== 'optimal') return status;
      plan.propose(u, x);
      if (!limiter.accept(u)) return 'stalled';
      plan.adopt();
      cost[0] = problem.program.objective;
      return status;
    },
    backup() {
      plan.play(u, x);
      limiter.clip(u);
    },
    conflict: () => problem.program.conflict(),
    explained: (from, input) => explains(params.model.vertices, from, input, x),
    arrived: () => plan.holds(x),
    tube: () => plan.ahead(x, context.prepared.successors),
  });
}
