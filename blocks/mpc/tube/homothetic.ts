import { defineBlock } from '../../../src/engine/block.js';
import { factorSemidefinite } from '../../../src/linalg/decompose.js';
import { diag, multiply, scale, subtract, type Matrix } from '../../../src/linalg/matrix.js';
import { loadBackend } from '../../../src/optim/backends/load.js';
import { mul, stack, sub, sum, type Operand } from '../../../src/optim/model/affine.js';
import { Problem } from '../../../src/optim/model/problem.js';
import { Polyhedron } from '../../../src/sets/polyhedron.js';
import { fitGain } from '../shared/common.js';
import { additive, spread, sumOf } from './shared/disturbance.js';
import { firstDesign, gainsToTry, Missing } from './shared/gains.js';
import { crossSections, normalised, rowsUnder, terminalSet, type Regulation } from './shared/invariants.js';
import { onState, reachAlong, requireLimit, underGain } from './shared/limits.js';
import { linearSuccessors } from './shared/narrow.js';
import { controlSections, prepareSections, sectionBlock } from './shared/section-control.js';
import { sectionProblem, type Stage } from './shared/sections.js';
import { ASSUMPTIONS, closedLoop, CONSTRAINT_RULES, setUp, terminalWeightOf } from './shared/setup.js';

/** The cross-section is shaped for the disturbance plus this share of the model's error over the terminal set. */
const ERROR_SHARE = 0.02;

/** An invariant set with the shape that the disturbance and the model's error give to a tube. */
function shapeOf(regulation: Regulation, nominal: Matrix, terminal: Polyhedron): Polyhedron {
  const error = spread(
    regulation.loop.map((A) => scale(subtract(A, nominal), ERROR_SHARE)),
    terminal,
  );
  const [S] = crossSections({ ...regulation, W: sumOf(regulation.W, error) });
  return S ?? terminal;
}

export const homotheticTube = defineBlock({
  type: 'mpc.homothetic-tube',
  summary:
    'Tube MPC whose sections move and scale, so that the error of a polytopic model counts only as large as it is along the plan.',
  details:
    'It plans sections `z + α S` from the present state, each of which holds all successors of the one before under `u = K x + v`, at every vertex. The last lies in the terminal set, the largest multiple of S within the constraints. ' +
    '`cost` is that of the nominal model under the same law. ' +
    `${CONSTRAINT_RULES} In \`backup\` it plays the rest of the last plan, with its feedback, and then K.`,
  guarantees: `${ASSUMPTIONS}, however fast it moves there: every later problem is feasible and the constraints hold. The cost is nominal, so convergence is promised only for the nominal plant without disturbance.`,
  ...sectionBlock,

  design(context) {
    const { params } = context;
    const { model } = params;
    const setup = setUp(context);
    const W = additive(model, setup.disturbance);
    const given = fitGain(context, model, 'K', params.K);
    return firstDesign(context, given, gainsToTry(setup, model.nominal, model.vertices), (K) => {
      const loop = model.vertices.map((vertex) => closedLoop(vertex, K));
      const regulation = { loop, W, rows: rowsUnder(setup.limits, K), sizes: setup.units.x };
      const widest = terminalSet(regulation);
      if (widest instanceof Missing) return widest;
      const shape = shapeOf(regulation, closedLoop(model.nominal, K), widest);
      const use = Math.max(...reachAlong(normalised(widest).A, shape).data);
      const S = normalised(shape.map(1 / use));
      return { ...setup, K, P: terminalWeightOf(params, setup, K), S, terminal: S };
    });
  },

  async prepare({ params: { model, horizon, solver }, design }) {
    const { K, limits, units } = design;
    const [H, S] = [design.S.A, Polyhedron.of(design.S)];
    const push = reachAlong(H, additive(model, design.disturbance));
    const vertices = model.vertices.map((vertex) => ({
      HA: multiply(H, vertex.A),
      HB: multiply(H, vertex.B),
      growth: reachAlong(multiply(H, closedLoop(vertex, K)), S),
    }));
    const [Qh, Rh, Ph] = [design.Q, design.R, design.P].map(factorSemidefinite);
    const qp = new Problem();
    const x = qp.parameter(model.states);
    const stages: Stage[] = [];
    let [z, alpha, nominal]: Operand[] = [x, 0, x];
    for (let k = 0; k < horizon; k++) {
      const u = mul(diag(units.u), qp.vector(model.inputs));
      const v = sub(u, mul(K, z));
      for (const limit of limits)
        if (k > 0 || !onState(limit)) requireLimit(qp, limit, z, u, mul(S.reach(underGain(limit, K).data), alpha));
      const [centre, scale] = [mul(diag(units.x), qp.vector(model.states)), qp.scalar()];
      for (const { HA, HB, growth } of vertices)
        qp.atMost(sum(mul(HA, z), mul(HB, u), mul(growth, alpha), push), sum(mul(H, centre), scale));
      stages.push({ z, alpha, v });
      [z, alpha] = [centre, scale];

      const input = sum(mul(K, nominal), v);
      qp.minimizeSquares(stack(mul(Qh, nominal), mul(Rh, input)));
      const next = mul(diag(units.x), qp.vector(model.states));
      qp.equal(next, sum(mul(model.nominal.A, nominal), mul(model.nominal.B, input)));
      nominal = next;
    }
    qp.atMost(sum(mul(H, z), alpha), 1, 'the terminal set');
    qp.minimizeSquares(mul(Ph, nominal));
    stages.push({ z, alpha, v: new Float64Array(model.inputs) });
    const motions = model.vertices.map((vertex) => ({ loop: closedLoop(vertex, K), drive: vertex.B }));
    return {
      ...prepareSections(model, design, sectionProblem(qp.compile(await loadBackend(solver)), x, stages)),
      successors: linearSuccessors(H, motions, push),
    };
  },

  create: (context) => controlSections(context),
});
