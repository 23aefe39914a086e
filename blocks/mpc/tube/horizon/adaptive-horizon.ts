import { createMachine } from 'xstate';
import { defineBlock } from '../../../../src/engine/block.js';
import { copy } from '../../../../src/linalg/vector.js';
import { loadBackend } from '../../../../src/optim/backends/load.js';
import type { SolveStatus } from '../../../../src/optim/conic.js';
import * as param from '../../../../src/param.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { commonOutputs, fitGain, unscheduledInputs } from '../../shared/common.js';
import { failover } from '../../shared/failover.js';
import { createLimiter } from '../../shared/limiter.js';
import { createWatch } from '../../shared/promise.js';
import { createExplains } from '../shared/audit.js';
import { additive, lumped, reaches } from '../shared/disturbance.js';
import { firstDesign, gainsToTry, Missing } from '../shared/gains.js';
import { audited, fromWithin, outline } from '../shared/guarded.js';
import { normalised, rowsUnder, terminalSet } from '../shared/invariants.js';
import {
  ASSUMPTIONS,
  closedLoop,
  CONSTRAINT_RULES,
  horizonParam,
  setUp,
  terminalWeightOf,
  tubeMetrics,
  tubeParams,
} from '../shared/setup.js';
import { horizonProblem, type HorizonDesign, type HorizonProblem } from './problems.js';
import { RollOut } from './roll-out.js';

/** Costs this close are a tie, which the shorter horizon wins. */
const TIE = 1e-8;

const modes = createMachine({
  id: 'mpc',
  initial: 'online',
  states: {
    online: { on: { failed: 'backup', spent: 'terminal' } },
    backup: { on: { solved: 'online' } },
    terminal: {},
  },
});

export const adaptiveHorizon = defineBlock({
  type: 'mpc.adaptive-horizon',
  summary:
    'Robust MPC for a polytopic model with disturbances: it solves every horizon up to N, and takes the cheapest.',
  details:
    'After Bujarbaruah, Rosolia, Stürz and Borrelli, "A Simple Robust MPC for Linear Systems with Parametric and Additive Uncertainty". ' +
    "Horizon 1 is exact. Longer ones count the model's error as a net disturbance, and plan feedback on it; the constraints must bound the states and inputs for that. `cost` is the least nominal cost, and the shorter horizon wins a tie. " +
    'It departs from the paper in two ways: each entry of the net disturbance has its own bound, which is never looser than the ∞-norm and does not depend on units; and a state outside its constraints is infeasible. ' +
    '`roll-out` solves once, plays that policy, and then stays in mode `terminal` under K. The same policy is the `backup` of `online`. ' +
    CONSTRAINT_RULES,
  guarantees: `${ASSUMPTIONS}, however fast it moves there: some horizon stays feasible, and the constraints hold, also under \`roll-out\`. The cost is nominal, and need not fall.`,
  params: {
    ...tubeParams,
    horizon: horizonParam(5, 20),
    K: param.matrix('The gain in the terminal set. Default: one is designed.').optional(),
    variant: param.choice('Solve at every step, or only at the first.', ['online', 'roll-out']).default('online'),
  },
  inputs: unscheduledInputs,
  outputs: { ...commonOutputs, horizon: { size: 1, doc: 'The horizon of the last solution.' } },
  metrics: tubeMetrics,
  modes,

  design(context): HorizonDesign {
    const { params } = context;
    const { model } = params;
    const setup = setUp(context);
    const W = additive(model, setup.disturbance);
    const net = reaches(lumped(context, model, setup.limits, setup.disturbance));
    const given = fitGain(context, model, 'K', params.K);
    return firstDesign(context, given, gainsToTry(setup, model.nominal, model.vertices), (K) => {
      const loop = model.vertices.map((vertex) => closedLoop(vertex, K));
      const terminal = terminalSet({ loop, W, rows: rowsUnder(setup.limits, K), sizes: setup.units.x });
      if (terminal instanceof Missing) return terminal;
      return { ...setup, K, net, P: terminalWeightOf(params, setup, K), terminal: normalised(terminal) };
    });
  },

  async prepare({ params: { model, horizon, solver }, design }) {
    const backend = await loadBackend(solver);
    return {
      problems: Array.from({ length: horizon }, (_, shorter) => horizonProblem(model, design, shorter + 1, backend)),
      limiter: createLimiter(design.constraints.u),
      explains: createExplains(model, design.disturbance),
    };
  },

  create(context) {
    const { design, params, canvas, modes } = context;
    const { problems, limiter, explains } = context.prepared;
    const [{ x }, { u, cost, horizon }] = [context.inputs, context.outputs];
    const policy = new RollOut(design, params.model.nominal, problems[problems.length - 1]);
    if (canvas.active) canvas.draw({ label: 'terminal set' }, [outline(Polyhedron.of(design.terminal))]);

    function solve(): SolveStatus {
      let best: HorizonProblem | undefined;
      let status: SolveStatus = 'infeasible';
      for (let i = 0; i < problems.length; i++) {
        const { program, state, read } = problems[i];
        copy(state.data, x);
        const found = program.solve();
        if (found !== 'infeasible') status = 'stalled';
        if (found !== 'optimal' || (best && program.objective >= (1 - TIE) * best.program.objective)) continue;
        const { data } = read();
        for (let j = 0; j < u.length; j++) u[j] = data[j];
        if (limiter.accept(u)) best = problems[i];
      }
      if (!best) return status;
      policy.adopt(best);
      play();
      cost[0] = best.program.objective;
      horizon[0] = best.horizon;
      return 'optimal';
    }

    function play(): void {
      policy.play(u, x);
      limiter.clip(u);
      policy.advance(u, x);
    }

    const conflict = (): string[] => problems[problems.length - 1].program.conflict();
    const online = failover(context, fromWithin(design.limits, x, { solve, backup: play, conflict }));
    const watch = createWatch(context);
    const promises = {
      explained: (from: Float64Array, input: Float64Array) => explains(params.model.vertices, from, input, x),
      arrived: () => policy.observe(x),
      tube: () => policy.ahead(),
    };
    const output = audited(context, watch, promises, () => {
      if (params.variant === 'online' || horizon[0] === 0) return online.output();
      if (policy.spent && modes.current !== 'terminal') modes.send('spent', 'the policy has reached the terminal set');
      play();
    });
    return { output, metrics: () => ({ ...online.metrics(), ...watch.metrics() }) };
  },
});
