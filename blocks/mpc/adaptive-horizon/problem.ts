// The problem of one horizon N. The nominal model misses by a net disturbance with |w_k| ≤ net, and the policy is
// u_k = ū_k + the sum over l < k of M_kl w_l. Minimise the sum of x̄_k'Q x̄_k + ū_k'R ū_k over k < N, plus x̄_N'P x̄_N, such
// that for all those w
//
//   x̄_{k+1} = A x̄_k + B ū_k,   F x_k + G u_k ≤ room,   H x_N ≤ g.
//
// For N = 1 the last of these is stated exactly, at each vertex. At the operating point g = 1. If the target can move, g is
// an unknown that must be invariant at each vertex j, where e_j is what that plant adds because it is not at rest there:
//
//   Hp_j g + H e_j + push ≤ g,   Hf_j g ≤ room.
import {
  additiveDisturbance,
  diag,
  equal,
  factorSemidefinite,
  mul,
  multiply,
  onState,
  part,
  reachAlong,
  row,
  scale,
  stack,
  sum,
  tr,
  zeros,
  type Affine,
  type Given,
  type Matrix,
  type Operand,
  type Policy,
  type Problem,
  type Value,
} from 'loopwire/control';
import type { HorizonDesign, HorizonValues } from './design.js';

/** The state or the input at one step: its nominal value, and its response to each earlier net disturbance. */
interface Response {
  readonly nominal: Operand;
  readonly gains: readonly Operand[];
}

interface Inequality {
  readonly F: Matrix;
  readonly G: Matrix;
  readonly room: Operand;
  readonly name: string;
}

const TERMINAL = 'the terminal set';

/** Each holds for every net disturbance, so it is tightened by the 1-norm of its response to them. */
function requireRobustly(qp: Problem, rows: readonly Inequality[], x: Response, u: Response): void {
  const margins: Operand[] = [];
  rows.forEach(({ F, G, room, name }, i) => {
    const mirror = rows.findIndex((other) => equal(other.F, scale(F, -1)) && equal(other.G, scale(G, -1)));
    const terms = (): Operand[] =>
      x.gains.map((gain, l) => {
        const response = tr(sum(mul(F, gain), mul(G, u.gains[l])));
        const size = qp.vector(response.rows);
        qp.atMost(response, size);
        qp.atMost(mul(-1, response), size);
        return mul(tr(new Float64Array(response.rows).fill(1)), size);
      });
    margins[i] = mirror >= 0 && mirror < i ? margins[mirror] : sum(0, ...terms());
    qp.atMost(sum(mul(F, x.nominal), mul(G, u.nominal), margins[i]), room, name);
  });
}

/** The g of the terminal set. */
function terminalBounds(qp: Problem, { model, limits, unrest, design }: Given<unknown, HorizonDesign>): Operand {
  const { bounds, terminal } = design;
  if (!bounds) return new Float64Array(terminal.A.rows).fill(1);
  const g = sum(mul(terminal.A, qp.vector(model.states)), mul(bounds.shapes, qp.vector(bounds.shapes.cols)));
  bounds.vertices.forEach(({ Hp, Hf }, j) => {
    qp.atMost(sum(mul(Hp, g), mul(terminal.A, unrest(model.vertices[j])), bounds.push), g, TERMINAL);
    // One gain serves every vertex, so they share Hf.
    if (j === 0) limits.forEach(({ room }, i) => qp.atMost(mul(row(Hf, i), g), room, TERMINAL));
  });
  return g;
}

export function horizonProblem(
  qp: Problem,
  given: Given<HorizonValues, HorizonDesign>,
  N: number,
  state: Affine,
): (value: Value) => Policy {
  const { model, rootQ, rootR, limits, disturbance, unrest, design } = given;
  const [{ states: n, inputs: m, nominal }, { K, P, terminal, net }] = [model, design];
  const step = (x: Operand, u: Operand): Affine => sum(mul(nominal.A, x), mul(nominal.B, u));
  const inputs: Response[] = [];
  let x: Response = { nominal: state, gains: [] };
  for (let k = 0; k < N; k++) {
    const u = { nominal: qp.vector(m), gains: x.gains.map(() => qp.matrix(m, n)) };
    // The kit has checked the present state, with room for rounding.
    const binding = limits.filter((limit) => k > 0 || !onState(limit));
    requireRobustly(qp, binding, x, u);
    qp.minimizeSquares(stack(mul(rootQ, x.nominal), mul(rootR, u.nominal)));
    inputs.push(u);
    x = {
      nominal: step(x.nominal, u.nominal),
      gains: [...x.gains.map((gain, l) => step(gain, u.gains[l])), diag(net)],
    };
  }
  qp.minimizeSquares(mul(factorSemidefinite(P), x.nominal));

  const [H, g] = [terminal.A, terminalBounds(qp, given)];
  if (N === 1) {
    const push = reachAlong(H, additiveDisturbance(model, disturbance));
    for (const vertex of model.vertices) {
      const [HA, HB] = [multiply(H, vertex.A), multiply(H, vertex.B)];
      qp.atMost(sum(mul(HA, state), mul(HB, inputs[0].nominal), mul(H, unrest(vertex)), push), g, TERMINAL);
    }
  } else {
    const facets = Array.from({ length: H.rows }, (_, i) => ({
      F: row(H, i),
      G: zeros(1, m),
      room: part(g, i, 0, 1, 1),
      name: TERMINAL,
    }));
    requireRobustly(qp, facets, x, { nominal: zeros(m, 1), gains: x.gains.map(() => zeros(m, n)) });
  }

  // The gains are on the net disturbances in units of their bounds. The tube has one section, the terminal set.
  // Every plan is padded to the length of the longest, so that keeping one of another horizon allocates nothing.
  const lengthOf = (steps: number): number => steps + (n * steps * (steps - 1)) / 2;
  const padding = zeros(lengthOf(given.params.horizon) - lengthOf(N), m);
  const [columns, last] = [stack(...inputs.flatMap((u) => [u.nominal, ...u.gains].map(tr)), padding), stack(g)];
  const plan = { steps: N, inputs: net, mix: 'disturbances' as const, revealed: n };
  const tube = { facets: H, general: true, sections: net, terminal, endsInvariant: true };
  const policy = { gains: [K], plan, tube };
  return (value) => {
    plan.inputs = value(columns).data;
    tube.sections = value(last).data;
    return policy;
  };
}
