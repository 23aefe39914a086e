import { LIMITS } from '../../src/base/limits.js';
import { createLimiter } from '../../src/control/limiter.js';
import {
  ACTIVE,
  ATTEMPTED,
  causeOf,
  giveUp,
  machineWith,
  ModeSwitch,
  onFailureParam,
  SOLVED,
  solvingMetrics,
} from '../../src/control/modes.js';
import { defineBlock } from '../../src/engine/block.js';
import { addProduct, copy } from '../../src/linalg/vector.js';
import { sizeOfNoise, sizeOf } from '../../src/models/model.js';
import type { SolveStatus } from '../../src/optim/conic.js';
import * as param from '../../src/param.js';
import { contains } from '../../src/sets/polytope.js';
import { createStateNoise, OVERFLOW } from '../../src/synthesis/estimation/covariance.js';
import { FactoredCovariance } from '../../src/synthesis/estimation/factored.js';
import { temper } from '../../src/synthesis/estimation/tempered.js';
import { noiseParams, observerInputs, observerOutputs, observerParams } from './common.js';
import { createSurprise, designNoise } from './noise.js';
import { centredOn, createRecursion, scheduleIfWired } from './recursion.js';
import { windowProblem } from './window-problem.js';
import { Window } from './window.js';

/** The most numbers in the matrices of one window. */
const MOST_ENTRIES = 500_000;

const TEMPERED =
  'A constraint acts while a sensor is exact or a state is all but unknown. For such steps, no standard deviation is taken as more than 10,000 times another, so the estimate may lose digits.';

const machine = machineWith([]);

export const movingHorizon = defineBlock({
  type: 'observer.moving-horizon',
  summary: 'Moving-horizon estimation: the likeliest recent past that keeps within constraints.',
  details:
    "At each step it minimises the sum of `w'Q⁻¹w + v'R⁻¹v` over the last `horizon` steps and the present one, plus the distance of the window's first state from what was predicted for it then, weighted by the Kalman filter's covariance. It is a filter: `x` uses the present measurement. " +
    `In \`backup\` it takes a Kalman step and moves the result into the state's set. A window may hold ${MOST_ENTRIES / 1000} thousand matrix entries.`,
  guarantees:
    'The estimate lies in `constraints.x`. Until a constraint first acts, it equals that of the time-varying Kalman filter, for any horizon.',
  params: {
    ...observerParams,
    ...noiseParams,
    horizon: param.integer('How many past steps are estimated anew.', { min: 1, max: LIMITS.horizon }).default(10),
    constraints: param
      .group('Sets known to hold the state, the disturbance and the noise on the output.', {
        x: param.set('On the state.').optional(),
        w: param.set('On the disturbance.').optional(),
        v: param.set('On the noise.').optional(),
      })
      .default({}),
    onFailure: onFailureParam,
  },
  inputs: observerInputs,
  outputs: observerOutputs('filter'),
  metrics: solvingMetrics,
  roles: { backups: 'backup' },
  modes: machine,

  design(context) {
    const { model, constraints, horizon } = context.params;
    const { states, outputs, disturbances, nominal } = model;
    if ((horizon + 1) * states * (states + outputs + disturbances) > MOST_ENTRIES)
      context.reject('horizon', 'makes the window larger than the limit. Shorten it, or reduce the model.');
    const noise = designNoise(context, context.wired.p);
    const sets = {
      x: constraints.x?.fit(...sizeOf(model, 'states')),
      w: constraints.w?.fit(...sizeOfNoise(model)),
      v: constraints.v?.fit(...sizeOf(model, 'outputs')),
    };
    if (sets.w && !noise.Q.data.some(Boolean) && !contains(sets.w, new Float64Array(disturbances)))
      context.reject('constraints.w', 'leaves out zero, which is all that Q allows. Give a Q above 0.');
    if (sets.x?.box) context.showBounds('x', sets.x.box.min, sets.x.box.max);

    const W = createStateNoise(model, noise.Q)(nominal.E);
    return { ...noise, sets, tempered: temper(nominal, W, noise.R, noise.P0) };
  },

  prepare: (context) => ({
    problem: windowProblem(context.params.model, context.params.horizon, context.design),
    limiter: createLimiter(context.design.sets.x),
    dynamicsAt: scheduleIfWired(context),
  }),

  create(context) {
    const { design, inputs, outputs } = context;
    const { model } = context.params;
    const { problem, limiter, dynamicsAt } = context.prepared;
    const [covariance, stateNoise] = [
      new FactoredCovariance(design.P0, model.outputs),
      createStateNoise(model, design.Q),
    ];
    const window = new Window(model, problem, design.x0, covariance, design.tempered, design.sets.v);
    const [surprise, free] = [createSurprise(covariance, context), !Object.values(design.sets).some(Boolean)];
    const [estimate, last] = [design.x0.slice(), inputs.y.slice()];
    const [centred, zero, drive] = [centredOn(context, model), new Float64Array(model.states), design.x0.slice()];
    const [modes, counts] = [new ModeSwitch(machine, context.modes), { solves: 0, backups: 0, stalls: 0 }];
    const conflict = (): string[] => problem.program.conflict();

    function solve(): SolveStatus {
      const faithful = !free && window.pose();
      const status = free ? 'optimal' : problem.program.solve();
      if (status !== 'optimal') return status;
      if (free || (!faithful && !problem.isConstrained())) {
        window.filter(estimate);
        if (limiter.accept(estimate)) return status;
        if (free) return 'stalled';
      }
      if (!faithful) context.warn(TEMPERED);
      copy(estimate, problem.readEstimate().data);
      return limiter.accept(estimate) ? status : 'stalled';
    }

    function estimateState(): void {
      const status = solve();
      const solved = status === 'optimal';
      counts.solves++;
      if (!solved && status !== 'infeasible') counts.stalls++;
      if (!solved && (counts.solves === 1 || context.params.onFailure === 'stop')) giveUp(context, status, conflict);
      modes.tell(ACTIVE | ATTEMPTED | (solved ? SOLVED : 0), causeOf(status));
      if (modes.action === 'solution') return;
      counts.backups++;
      copy(estimate, window.prior);
      addProduct(estimate, covariance.gain, last);
      limiter.clip(estimate);
    }

    const recursion = createRecursion(context, {
      model,
      form: 'filter',
      x0: design.x0,
      dynamicsAt,
      correct(innovation, valid, { C }) {
        if (!covariance.correct(C, design.R, valid)) context.fail('diverged', OVERFLOW);
        surprise.add(innovation, valid);
        copy(last, innovation);
        window.measure(C, innovation, valid);
        estimateState();
        for (let i = 0; i < estimate.length; i++) outputs.correction[i] = estimate[i] - window.prior[i];
      },
      // The sum of prior and correction may round to just outside the set.
      publish: () => copy(outputs.x, estimate),
      advance(dynamics) {
        covariance.predict(dynamics.A, stateNoise(dynamics.E));
        centred.advance(drive, dynamics, zero);
        window.step(dynamics, estimate, drive);
      },
    });
    return { ...recursion, metrics: () => ({ ...counts }) };
  },
});
