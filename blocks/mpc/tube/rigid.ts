import { defineBlock } from '../../../src/engine/block.js';
import { factorSemidefinite } from '../../../src/linalg/decompose.js';
import { diag, type Matrix } from '../../../src/linalg/matrix.js';
import { loadBackend } from '../../../src/optim/backends/load.js';
import { mul, stack, sub, sum } from '../../../src/optim/model/affine.js';
import { Problem } from '../../../src/optim/model/problem.js';
import type { Polytope } from '../../../src/sets/polytope.js';
import { fitGain } from '../shared/common.js';
import { inverted } from '../shared/units.js';
import { lumped } from './shared/disturbance.js';
import { firstDesign, gainsToTry, Missing } from './shared/gains.js';
import { centresOf, crossSections, NO_TUBE, normalised, rowsUnder, terminalSet } from './shared/invariants.js';
import { requireLimit } from './shared/limits.js';
import { controlSections, prepareSections, sectionBlock } from './shared/section-control.js';
import { innerSizes, sectionProblem, type SectionDesign, type Stage } from './shared/sections.js';
import { ASSUMPTIONS, closedLoop, CONSTRAINT_RULES, setUp, terminalWeightOf, type Setup } from './shared/setup.js';

export interface RigidDesign extends Setup, SectionDesign {
  readonly P: Matrix;
  /** How much of each limit S takes. */
  readonly margins: readonly number[];
  /** The terminal set of the nominal plan. */
  readonly last: Polytope;
}

export const rigidTube = defineBlock({
  type: 'mpc.rigid-tube',
  summary:
    'Tube MPC: a nominal plan inside tightened constraints, and a gain that keeps the state within a fixed set about it.',
  details:
    'It plans `z+ = A z + B v` from any `z_0` with `x - z_0` in an invariant set S, and applies `u = v_0 + K (x - z_0)`. `cost` is the cost of that nominal plan. ' +
    'S takes about 2% more of each constraint than the least invariant set does. ' +
    'The error of an uncertain model is counted as more disturbance, at its worst over all the constraints, which must then bound the states and inputs. ' +
    `${CONSTRAINT_RULES} In \`backup\` it plays the rest of the last plan, with its feedback, and then K.`,
  guarantees: `${ASSUMPTIONS}, however fast it moves there: every later problem is feasible and the constraints hold. With the default terminal weight and a positive definite Q, the state tends to S.`,
  ...sectionBlock,

  design(context) {
    const { model } = context.params;
    const setup = setUp(context);
    const W = lumped(context, model, setup.limits, setup.disturbance);
    const remedy = model.vertices.length > 1 ? ' mpc.homothetic-tube needs less room for an uncertain model.' : '';
    const attempt = (K: Matrix): RigidDesign | Missing => {
      const regulation = {
        loop: [closedLoop(model.nominal, K)],
        W,
        rows: rowsUnder(setup.limits, K),
        sizes: setup.units.x,
      };
      const terminal = terminalSet(regulation);
      if (terminal instanceof Missing) return terminal;
      const [S] = crossSections(regulation);
      const last = S ? centresOf(regulation, S) : NO_TUBE;
      if (last instanceof Missing) return last;
      const margins = regulation.rows.map(({ row }) => S.reach(row.data));
      const P = terminalWeightOf(context.params, setup, K);
      return { ...setup, K, P, margins, S: normalised(S), last: normalised(last), terminal: normalised(terminal) };
    };
    const given = fitGain(context, model, 'K', context.params.K);
    return firstDesign(context, given, gainsToTry(setup, model.nominal), attempt, remedy);
  },

  async prepare({ params: { model, horizon, solver }, design }) {
    const { K, S, last, limits, margins, units } = design;
    const { A, B } = model.nominal;
    const [Qh, Rh, Ph] = [design.Q, design.R, design.P].map(factorSemidefinite);
    const qp = new Problem();
    const x = qp.parameter(model.states);
    // The first unknown is the offset within S, in units of S, which may be far smaller than the state.
    const offset = mul(diag(innerSizes(S)), qp.vector(model.states));
    qp.atMost(mul(S.A, offset), 1, 'the tube about the state');
    const stages: Stage[] = [];
    let z = sub(x, offset);
    for (let k = 0; k < horizon; k++) {
      const v = mul(diag(units.u), qp.vector(model.inputs));
      limits.forEach((limit, i) => requireLimit(qp, limit, z, v, margins[i]));
      qp.minimizeSquares(stack(mul(Qh, z), mul(Rh, v)));
      stages.push({ z, alpha: 1, v: sub(v, mul(K, z)) });
      const next = mul(diag(units.x), qp.vector(model.states));
      qp.equal(mul(diag(inverted(units.x)), sub(next, sum(mul(A, z), mul(B, v)))), 0);
      z = next;
    }
    qp.atMost(mul(last.A, z), 1, 'the terminal set');
    qp.minimizeSquares(mul(Ph, z));
    stages.push({ z, alpha: 1, v: new Float64Array(model.inputs) });
    return prepareSections(model, design, sectionProblem(qp.compile(await loadBackend(solver)), x, stages));
  },

  create: (context) => controlSections(context),
});
