// Takes the cheapest horizon, and tells its policy the net disturbances that have come since.
import {
  addProduct,
  BOUND_TOLERANCE,
  copy,
  isInTube,
  setProduct,
  terminalShape,
  type Check,
  type Law,
  type Policy,
  type Posed,
  type Preparing,
  type Specification,
  type Run,
  type SolveStatus,
} from 'loopwire/control';
import type { HorizonDesign, HorizonValues } from './design.js';
import { reachableSets } from './drawing.js';
import { horizonProblem } from './problem.js';

type HorizonRun = Run<HorizonValues, HorizonDesign, Posed[]>;

/** Costs this close, which is the solver's accuracy, are a tie. The shorter horizon wins it. */
const TIE = 1e-8;

/** The problem of each horizon, shortest first. */
export const prepareHorizons = (_: Specification, { params, pose }: Preparing<HorizonValues, HorizonDesign>): Posed[] =>
  Array.from({ length: params.horizon }, (_, shorter) =>
    pose((qp, given, x) => horizonProblem(qp, given, shorter + 1, x)),
  );

/** Gives what the nominal model has missed in the plant's last step, in an array that the next call overwrites. */
function createMiss(run: HorizonRun): () => Float64Array {
  const [{ A, B }, step, miss] = [run.spec.model.nominal, run.plantStep(), run.x.slice()];
  return () => {
    setProduct(miss, A, step.x);
    addProduct(miss, B, step.u);
    for (let j = 0; j < miss.length; j++) miss[j] = step.next[j] - miss[j];
    return miss;
  };
}

/** The net disturbance is within its bound while the plan lasts, and after that the state is in the terminal set. */
export function staysWithinPlan(run: HorizonRun): Check {
  const [{ net }, { next, rounding }, missed] = [run.design, run.plantStep(), createMiss(run)];
  return {
    kind: 'promise',
    when: 'arrives',
    message: 'The state has left the predicted tube.',
    holds() {
      const { plan, tube } = run.policy as Policy;
      if (!plan || run.age >= plan.steps) return !tube || isInTube(tube, 0, run);
      const miss = missed();
      for (let j = 0; j < net.length; j++)
        if (Math.abs(miss[j]) > net[j] + BOUND_TOLERANCE * (net[j] + Math.abs(next[j])) + rounding[j]) return false;
      return true;
    },
  };
}

export function horizonLaw(run: HorizonRun): Law {
  const { prepared: problems, design, params } = run;
  const { net, K, terminal } = design;
  const [costs, start, missed] = [new Float64Array(problems.length), run.x.slice(), createMiss(run)];
  /** Whether the policy is the solution of the last problem that was posed. */
  let solved = false;

  function cheapest(): number {
    let best = -1;
    for (let i = 0; i < costs.length; i++) if (costs[i] < (best < 0 ? Infinity : (1 - TIE) * costs[best])) best = i;
    return best;
  }

  function solve(): SolveStatus {
    let status: SolveStatus = 'infeasible';
    for (let i = 0; i < problems.length; i++) {
      problems[i].load(run);
      // A run has one warm start, which is of no use to problems that take turns.
      const found = problems[i].program.solve();
      if (found !== 'infeasible') status = 'stalled';
      costs[i] = found === 'optimal' ? problems[i].program.objective : Infinity;
    }
    for (let best = cheapest(); best >= 0; best = cheapest()) {
      if (run.propose(problems[best].read() as Policy) === 'optimal') {
        run.cost[0] = costs[best];
        run.outputs.horizon[0] = best + 1;
        copy(start, run.x);
        return 'optimal';
      }
      costs[best] = Infinity;
    }
    return status;
  }

  const rollOut: Law = {
    due: () => !solved,
    terminal() {
      const { policy } = run;
      if (!policy || !solved) return undefined;
      if (!policy.plan) return policy;
      return run.age >= policy.plan.steps ? { gains: [K], tube: policy.tube } : undefined;
    },
  };

  return {
    ...(params.variant === 'roll-out' && rollOut),
    solve() {
      const status = solve();
      solved = status === 'optimal';
      return status;
    },
    conflict: () => problems[problems.length - 1].program.conflict(),
    observe() {
      if (run.age >= (run.policy?.plan?.steps ?? 0)) return;
      const miss = missed();
      for (let j = 0; j < net.length; j++)
        run.revealed[(run.age - 1) * net.length + j] = net[j] > 0 ? miss[j] / net[j] : 0;
    },
    draw(canvas) {
      const plan = run.policy?.plan;
      const sets = plan ? reachableSets(run.spec.model.nominal, net, plan, start) : [];
      canvas.draw({ label: 'predicted tube' }, sets.slice(run.age));
    },
    drawSets: (canvas) => canvas.draw({ label: 'terminal set' }, [terminalShape(terminal, run)]),
  };
}
