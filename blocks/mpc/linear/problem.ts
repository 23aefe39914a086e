// Minimise the sum of |x_k - x̄_k|²_Q + |u_k - ū_k|²_R + |u_k - u_{k-1}|²_S over k < N, plus |x_N - x̄_N|²_P, such that
//
//   x_{k+1} = A x_k + B u_k + (the drift),   F x_k + G u_k ≤ bound,   x_N - x̄_N is in the terminal set,
//
// where x̄ and ū are the targets and S is the weight of moves. The states are unknowns too, which keeps the problem sparse
// and, for an unstable plant on a long horizon, well conditioned.
import {
  factorSemidefinite,
  mul,
  onState,
  row,
  stack,
  sub,
  sum,
  zeros,
  type Affine,
  type Given,
  type Limit,
  type Operand,
  type Problem,
} from 'loopwire/control';
import type { LinearDesign, Price } from './design.js';
import type { LinearParams } from './params.js';

export interface LinearUnknowns {
  /** The planned inputs, end to end. */
  readonly inputs: Affine;
  /** The soft constraints' violations, each relative to its bound. */
  readonly slacks: Affine;
}

export function linearProblem(qp: Problem, given: Given<LinearParams, LinearDesign>, present: Affine): LinearUnknowns {
  const { model, rootQ, rootR, limits, target, drift, params, design } = given;
  const [{ A, B }, { P, terminal, prices, fresh }, N] = [model.nominal, design, params.horizon];
  const rootS = factorSemidefinite(params.moveWeight ?? zeros(model.inputs, model.inputs));

  const slacks: Affine[] = [];
  /** `size` is what one unit of the value is in the user's terms, and `scale` the size of the bound there. */
  function require(value: Operand, bound: Operand, name: string, price?: Price, size = 1, scale = 1): void {
    if (!price) return qp.atMost(value, bound, name);
    const slack = qp.scalar();
    qp.atMost(0, slack);
    qp.atMost(value, sum(bound, slack), name);
    qp.minimize(mul(price.linear * size, slack));
    qp.minimizeSquares(mul(Math.sqrt(price.quadratic) * size, slack));
    slacks.push(mul(1 / (Math.abs(scale) || 1), slack));
  }
  function hold(those: readonly Limit[], x: Operand, u: Operand, step: number): void {
    for (const { kind, F, G, output, bound, divisor, name } of those) {
      const value = sum(mul(F, x), mul(G, u), output && drift(step).y ? mul(output, drift(step).y) : 0);
      require(value, bound, name, prices[kind], divisor, bound);
    }
  }
  const [onInput, onMove] = (['u', 'du'] as const).map((kind) => limits.filter((limit) => limit.kind === kind));
  // An output that the input reaches directly is bounded at steps 0..N-1, and any other at 1..N.
  const others = limits.filter(({ kind }) => kind === 'x' || kind === 'y');
  const [later, direct] = [others.filter(onState), others.filter((limit) => !onState(limit))];

  const inputs: Affine[] = [];
  let [x, u] = [present, sum(given.lastInput)];
  for (let k = 0; k < N; k++) {
    if (fresh[k]) {
      const before = u;
      u = qp.vector(model.inputs);
      qp.minimizeSquares(mul(rootS, sub(u, before)));
      hold(onInput, x, u, k);
      hold(onMove, x, sub(u, before), k);
    }
    inputs.push(u);
    qp.minimizeSquares(stack(mul(rootQ, sub(x, target(k).x)), mul(rootR, sub(u, target(k).u))));
    hold(direct, x, u, k);
    const next = qp.vector(model.states);
    qp.equal(next, sum(mul(A, x), mul(B, u), drift(k).x));
    x = next;
    hold(later, x, u, k + 1);
  }
  const error = sub(x, target(N).x);
  qp.minimizeSquares(mul(factorSemidefinite(P), error));
  terminal?.b.forEach((end, i) => {
    const last = terminal.A.cols > model.states ? stack(error, sub(u, target(N).u)) : error;
    const bound = params.terminalSet === 'invariant' ? mul(end, given.share) : end;
    require(mul(row(terminal.A, i), last), bound, terminal.names?.[i] ??
      `terminalSet (row ${i + 1})`, prices.terminalSet, 1, end);
  });
  return { inputs: stack(...inputs), slacks: stack(0, ...slacks) };
}
