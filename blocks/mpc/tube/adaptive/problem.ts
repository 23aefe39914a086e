// The problem over sections α + β S with an input at each vertex. Its data are parameters, for they change as it learns.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import {
  blockMatrix,
  column,
  diag,
  identity,
  multiply,
  place,
  transpose,
  add,
  zeros,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { mul, part, stack, sub, sum, type Affine } from '../../../../src/optim/model/affine.js';
import type { Backend } from '../../../../src/optim/conic.js';
import { Problem, type Parameter } from '../../../../src/optim/model/problem.js';
import type { Program } from '../../../../src/optim/model/program.js';
import { onInput, onState } from '../shared/limits.js';
import type { Setup } from '../shared/setup.js';
import type { Ingredients } from './ingredients.js';

export interface AdaptiveProblem {
  readonly program: Program;
  readonly rows: number;
  /** u_0, and then for each later step α, β and, but for the last, the inputs at the vertices. */
  readonly read: () => Matrix;
  load(ingredients: Ingredients, x: Float64Array, tightening: readonly Float64Array[]): void;
}

export const sizesOf = ({ S, facets, centres }: Ingredients): number[] => [
  S.corners.points.length,
  facets.b.length,
  centres.b.length,
];

/** F such that |F [α; β]|² is the sum of the weighted squares of a section's vertices. */
function overVertices(weight: Matrix, vertices: readonly Float64Array[]): Matrix {
  const lifts = vertices.map((vertex) => blockMatrix([[identity(weight.rows), column(vertex)]]));
  const root = factorSemidefinite(lifts.map((lift) => multiply(transpose(lift), weight, lift)).reduce(add));
  const F = zeros(root.cols, root.cols);
  place(F, 0, 0, root);
  return F;
}

export function adaptiveProblem(
  setup: Setup,
  horizon: number,
  [M, q, last]: readonly number[],
  backend?: Backend,
): AdaptiveProblem {
  const { limits, units } = setup;
  const [n, m] = [units.x.length, units.u.length];
  const [onStates, onInputs] = [limits.filter(onState), limits.filter(onInput)];
  const qp = new Problem();
  const [x, H, HA, HB, HAS] = [
    [n, 1],
    [q, n],
    [q, n],
    [q, m],
    [q, M],
  ].map(([rows, cols]) => qp.parameter(rows, cols));
  const [use, O, stageCost, lastCost] = [
    [onStates.length, 1],
    [last, n],
    [n + 1, n + 1],
    [n + 1, n + 1],
  ].map(([rows, cols]) => qp.parameter(rows, cols));
  const margins = Array.from({ length: horizon }, () => qp.parameter(q));
  const [Qh, Rh] = [setup.Q, setup.R].map(factorSemidefinite);
  const unknowns: Affine[] = [];
  const input = (copies: number): Affine => {
    const v = mul(diag(units.u), qp.vector(m));
    for (const { G, name } of onInputs) qp.atMost(mul(G, v), 1, name);
    qp.minimizeSquares(mul(Math.sqrt(copies), Rh, v));
    unknowns.push(v);
    return v;
  };

  // The first section is the state alone, so its M vertices share one input.
  qp.minimizeSquares(mul(Math.sqrt(M), Qh, x));
  let successors = [sum(mul(HA, x), mul(HB, input(M)))];
  let common: Affine | number = 0;
  for (let i = 1; i <= horizon; i++) {
    const [alpha, beta] = [mul(diag(units.x), qp.vector(n)), qp.scalar()];
    unknowns.push(alpha, beta);
    const room = sub(sum(mul(H, alpha), beta), sum(margins[i - 1], common));
    for (const successor of successors) qp.atMost(successor, room);
    qp.minimizeSquares(mul(i < horizon ? stageCost : lastCost, stack(alpha, beta)));
    if (i === horizon) {
      qp.atMost(stack(mul(O, alpha), beta), 1, 'the terminal set');
      break;
    }
    onStates.forEach(({ F, name }, r) => qp.atMost(sum(mul(F, alpha), mul(part(use, r, 0, 1, 1), beta)), 1, name));
    common = mul(HA, alpha);
    successors = Array.from({ length: M }, (_, j) => sum(mul(part(HAS, 0, j, q, 1), beta), mul(HB, input(1))));
  }
  const program = qp.compile(backend);
  const set = (parameter: Parameter, value: Matrix): void => parameter.data.set(value.data);
  return {
    program,
    rows: horizon * M * q,
    read: program.reader(stack(...unknowns)),
    load({ A, B, P, S, facets, centres }, state, tightening) {
      const { points } = S.corners;
      x.data.set(state);
      set(H, facets.A);
      set(HA, multiply(facets.A, A));
      set(HB, multiply(facets.A, B));
      set(HAS, multiply(facets.A, A, blockMatrix([points.map(column)])));
      set(use, column(onStates.map(({ F }) => S.reach(F.data))));
      set(O, centres.A);
      set(stageCost, overVertices(setup.Q, points));
      set(lastCost, overVertices(P, points));
      margins.forEach((margin, i) => margin.data.set(tightening[i]));
    },
  };
}
