// One quadratic programme for each horizon.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import { diag, equal, multiply, row, scale, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import type { Model } from '../../../../src/models/model.js';
import type { Backend } from '../../../../src/optim/conic.js';
import { affine, mul, stack, sum, tr, type Affine, type Operand } from '../../../../src/optim/model/affine.js';
import { Problem, type Parameter } from '../../../../src/optim/model/problem.js';
import type { Program } from '../../../../src/optim/model/program.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import { additive } from '../shared/disturbance.js';
import { onState, reachAlong, requireLimit, type Limit } from '../shared/limits.js';
import type { Setup } from '../shared/setup.js';

export interface HorizonDesign extends Setup {
  readonly K: Matrix;
  readonly P: Matrix;
  readonly terminal: Polytope;
  /** The bound on each entry of the net disturbance: all that the nominal model misses in one step. */
  readonly net: Float64Array;
}

export interface HorizonProblem {
  readonly horizon: number;
  readonly program: Program;
  readonly state: Parameter;
  /** For each step k, its nominal input and then its gain on each earlier net disturbance, in units of `net`. */
  readonly read: () => Matrix;
}

/** The state or the input at one step: its nominal value, and its response to each earlier net disturbance. */
interface Response {
  readonly nominal: Affine;
  readonly gains: readonly Affine[];
}

/** Each limit holds for every net disturbance, so it is tightened by the 1-norm of its response to them. */
function requireRobustly(qp: Problem, limits: readonly Limit[], x: Response, u: Response): void {
  const margins: Operand[] = [];
  limits.forEach((limit, i) => {
    const { F, G } = limit;
    const mirror = limits.findIndex((other) => equal(other.F, scale(F, -1)) && equal(other.G, scale(G, -1)));
    const terms = (): Operand[] =>
      x.gains.map((gain, l) => {
        const response = tr(sum(mul(F, gain), mul(G, u.gains[l])));
        const size = qp.vector(response.rows);
        qp.atMost(response, size);
        qp.atMost(mul(-1, response), size);
        return mul(tr(new Float64Array(response.rows).fill(1)), size);
      });
    margins[i] = mirror >= 0 && mirror < i ? margins[mirror] : sum(0, ...terms());
    requireLimit(qp, limit, x.nominal, u.nominal, margins[i]);
  });
}

export function horizonProblem(model: Model, design: HorizonDesign, horizon: number, backend: Backend): HorizonProblem {
  const { limits, terminal, units } = design;
  const { states: n, inputs: m, nominal } = model;
  const [Qh, Rh, Ph] = [design.Q, design.R, design.P].map(factorSemidefinite);
  const qp = new Problem();
  const state = qp.parameter(n);
  const unknown = (cols: number): Affine => mul(diag(units.u), qp.matrix(m, cols));
  const step = (x: Affine, u: Affine): Affine => sum(mul(nominal.A, x), mul(nominal.B, u));
  const inputs: Response[] = [];
  let x: Response = { nominal: state, gains: [] };
  for (let k = 0; k < horizon; k++) {
    const u = { nominal: unknown(1), gains: x.gains.map(() => unknown(n)) };
    requireRobustly(
      qp,
      limits.filter((limit) => k > 0 || !onState(limit)),
      x,
      u,
    );
    qp.minimizeSquares(stack(mul(Qh, x.nominal), mul(Rh, u.nominal)));
    inputs.push(u);
    x = {
      nominal: step(x.nominal, u.nominal),
      gains: [...x.gains.map((gain, l) => step(gain, u.gains[l])), affine(diag(design.net))],
    };
  }
  qp.minimizeSquares(mul(Ph, x.nominal));

  const name = 'the terminal set';
  if (horizon === 1) {
    // A single step can be taken exactly, vertex by vertex.
    const push = reachAlong(terminal.A, additive(model, design.disturbance));
    for (const { A, B } of model.vertices)
      qp.atMost(
        sum(mul(multiply(terminal.A, A), state), mul(multiply(terminal.A, B), inputs[0].nominal), push),
        1,
        name,
      );
  } else {
    const facets = Array.from(terminal.b, (_, i) => ({ F: row(terminal.A, i), G: zeros(1, m), name }));
    requireRobustly(qp, facets, x, { nominal: affine(zeros(m, 1)), gains: x.gains.map(() => affine(zeros(m, n))) });
  }
  const program = qp.compile(backend);
  const columns = inputs.flatMap(({ nominal, gains }) => [nominal, ...gains].map(tr));
  return { horizon, program, state, read: program.reader(stack(...columns)) };
}
