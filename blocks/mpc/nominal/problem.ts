// The quadratic programme of mpc.linear. The states are unknowns too, which keeps it sparse and, for an unstable
// plant on a long horizon, well conditioned.
import { factorSemidefinite } from '../../../src/linalg/decompose.js';
import { diag, multiply, zeros, type Matrix } from '../../../src/linalg/matrix.js';
import { maxAbs } from '../../../src/linalg/vector.js';
import { mul, part, stack, sub, sum, type Affine, type Operand } from '../../../src/optim/model/affine.js';
import { Problem, type Parameter } from '../../../src/optim/model/problem.js';
import { halfSpaces, type HalfSpace } from '../shared/constraints.js';
import { inverted } from '../shared/units.js';
import type { LinearDesign, LinearParams, Price } from './design.js';

export interface LinearProblem {
  readonly qp: Problem;
  readonly state: Parameter;
  readonly lastInput: Parameter;
  readonly reference: Parameter;
  readonly offset: Parameter;
  /** The planned inputs, end to end. */
  readonly plan: Affine;
  /** The soft constraints' violations, each relative to its bound. */
  readonly slacks: Affine;
}

export function stateProblem({ model, horizon, preview, soft }: LinearParams, design: LinearDesign): LinearProblem {
  const { A, B, C, D } = model.nominal;
  const { units, constraints, target, shift, fresh } = design;
  const qp = new Problem();
  const width = target?.state.cols ?? 0;
  const [state, lastInput, reference] = [
    qp.parameter(model.states),
    qp.parameter(model.inputs),
    qp.parameter(width * (preview + 1)),
  ];
  const r = (step: number): Affine => part(reference, width * Math.min(step, preview), 0, width, 1);
  const offset = qp.parameter(model.states + model.outputs);
  const halves = (both: Affine): Affine[] => [
    part(both, 0, 0, model.states, 1),
    part(both, model.states, 0, both.rows - model.states, 1),
  ];
  const [ontoState, ontoOutput] = shift ? halves(offset) : [0, 0];
  const [stateShift, inputShift] = shift ? halves(mul(shift, offset)) : [0, 0];
  const stateError = (x: Affine, step: number): Affine =>
    sub(x, sum(stateShift, target ? mul(target.state, r(step)) : 0));
  const inputError = (u: Affine, step: number): Affine =>
    sub(u, sum(inputShift, target ? sum(mul(target.input, r(step)), mul(target.ahead, r(step + 1))) : 0));

  const slacks: Affine[] = [];
  function bound(spaces: readonly HalfSpace[], value: Operand, price?: Price): void {
    for (const { a, b, name } of spaces) {
      if (!price) {
        qp.atMost(mul(a, value), b, name);
        continue;
      }
      const slack = qp.scalar();
      qp.atMost(0, slack);
      qp.atMost(mul(a, value), sum(b, slack), name);
      qp.minimize(mul(price.linear, slack));
      qp.minimizeSquares(mul(Math.sqrt(price.quadratic), slack));
      slacks.push(mul(1 / (Math.abs(b) || 1), slack));
    }
  }

  const [onInput, onMove, onState, onOutput] = (['u', 'du', 'x', 'y'] as const).map((kind) =>
    halfSpaces(constraints[kind], `constraints.${kind}`, kind),
  );
  // An output that the input reaches directly is bounded at steps 0..N-1, and any other at 1..N.
  const direct = onOutput.filter(({ a }) => maxAbs(multiply(a, D).data) > 0);
  const delayed = onOutput.filter((space) => !direct.includes(space));
  const root = (weight?: Matrix): Matrix => (weight ? factorSemidefinite(weight) : zeros(0, model.inputs));
  const [Qh, Rh, Sh, Ph] = [design.Q, design.R, design.moveWeight, design.terminalWeight].map(root);
  const [perInput, perState, inStateUnits] = [diag(units.u), diag(units.x), diag(inverted(units.x))];

  const inputs: Affine[] = [];
  let [x, u]: Affine[] = [state, lastInput];
  for (let step = 0; step < horizon; step++) {
    if (fresh[step]) {
      const before = u;
      u = mul(perInput, qp.vector(model.inputs));
      qp.minimizeSquares(mul(Sh, sub(u, before)));
      bound(onInput, u);
      bound(onMove, sub(u, before));
    }
    inputs.push(u);
    qp.minimizeSquares(stack(mul(Qh, stateError(x, step)), mul(Rh, inputError(u, step))));
    if (direct.length > 0) bound(direct, sum(mul(C, x), mul(D, u), ontoOutput), soft.y);

    const next = mul(perState, qp.vector(model.states));
    qp.equal(mul(inStateUnits, sub(next, sum(mul(A, x), mul(B, u), ontoState))), 0);
    x = next;
    bound(onState, x, soft.x);
    if (delayed.length > 0) bound(delayed, sum(mul(C, x), ontoOutput), soft.y);
  }
  qp.minimizeSquares(mul(Ph, stateError(x, horizon)));
  const { terminalSet } = design;
  const last = terminalSet && terminalSet.A.cols > model.states ? stack(x, u) : stateError(x, horizon);
  bound(halfSpaces(terminalSet, 'terminalSet', 'x'), last, soft.terminalSet);
  return { qp, state, lastInput, reference, offset, plan: stack(...inputs), slacks: stack(0, ...slacks) };
}
