// The tube's sections are α_i + β_i S, with the vertices z_ij = α_i + β_i s_j and an input v_ij at each. The first is the
// state alone. With [A B] the estimate, S = { H x ≤ 1 }, and everything measured from the estimate's point of rest:
//
//   minimise the sum over i < N and j of z_ij'Q z_ij + v_ij'R v_ij, plus the sum over j of z_Nj'P z_Nj, such that
//   H (A z_ij + B v_ij) + (what the error adds at step i) ≤ H α_{i+1} + β_{i+1},   F z_ij + G v_ij ≤ room,
//   β_N ≤ 1,   and α_N is a centre at which K can keep S for ever.
//
// All of its data are parameters, for they change as it learns.
import {
  add,
  blockMatrix,
  column,
  diag,
  factorSemidefinite,
  identity,
  mul,
  multiply,
  onInput,
  onState,
  part,
  Problem,
  stack,
  sub,
  sum,
  transpose,
  zeros,
  type Affine,
  type Backend,
  type Matrix,
  type Operand,
  type Parameter,
  type Policy,
  type Program,
  type Specification,
} from 'loopwire/control';
import type { Ingredients } from './ingredients.js';
import type { RestingPoint } from './target.js';

/** `x` is measured from the target, as the policy is. */
export interface AdaptiveProblem {
  readonly program: Program;
  readonly rows: number;
  load(ingredients: Ingredients, point: RestingPoint, x: Float64Array, tightening: readonly Float64Array[]): void;
  read(ingredients: Ingredients, point: RestingPoint, x: Float64Array): Policy;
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
  return blockMatrix([[root], [zeros(root.cols - root.rows, root.cols)]]);
}

export function adaptiveProblem(
  { model, limits, sizes, Q, rootQ, rootR }: Specification,
  N: number,
  [M, q, centreRows]: readonly number[],
  backend?: Backend,
): AdaptiveProblem {
  const { states: n, inputs: m } = model;
  const qp = new Problem();
  const [x, room, share] = [qp.parameter(n), qp.parameter(limits.length), qp.parameter(1)];
  const [H, HA, HB, HAS] = [qp.parameter(q, n), qp.parameter(q, n), qp.parameter(q, m), qp.parameter(q, M)];
  // Each limit's F at each vertex of S, and the greatest of those.
  const [FS, reach] = [qp.parameter(limits.length, M), qp.parameter(limits.length)];
  const [centreFacets, stageCost, lastCost] = [
    qp.parameter(centreRows, n),
    qp.parameter(n + 1, n + 1),
    qp.parameter(n + 1, n + 1),
  ];
  const margins = Array.from({ length: N }, () => qp.parameter(q));
  const entry = (of: Affine, r: number, j = 0): Affine => part(of, r, j, 1, 1);
  const [inputs, sections]: Affine[][] = [[], []];

  /** The input that so many vertices share. `ofState` gives a limit's F z there. */
  function input(copies: number, ofState: (F: Matrix, r: number) => Operand): Affine {
    const v = mul(diag(sizes.u), qp.vector(m));
    limits.forEach((limit, r) => {
      const { F, G, name } = limit;
      if (!onState(limit)) qp.atMost(sum(onInput(limit) ? 0 : ofState(F, r), mul(G, v)), entry(room, r), name);
    });
    qp.minimizeSquares(mul(Math.sqrt(copies), rootR, v));
    inputs.push(v);
    return v;
  }

  qp.minimizeSquares(mul(Math.sqrt(M), rootQ, x));
  let successors = [
    sum(
      mul(HA, x),
      mul(
        HB,
        input(M, (F) => mul(F, x)),
      ),
    ),
  ];
  let common: Operand = 0;
  for (let i = 1; i <= N; i++) {
    const [alpha, beta] = [mul(diag(sizes.x), qp.vector(n)), qp.scalar()];
    sections.push(alpha, beta);
    const bounds = sub(sum(mul(H, alpha), beta), sum(margins[i - 1], common));
    for (const successor of successors) qp.atMost(successor, bounds);
    qp.minimizeSquares(mul(i < N ? stageCost : lastCost, stack(alpha, beta)));
    if (i === N) {
      qp.atMost(mul(centreFacets, alpha), share, 'the terminal set');
      qp.atMost(beta, 1, 'the terminal set');
      break;
    }
    limits.forEach((limit, r) => {
      if (onState(limit)) qp.atMost(sum(mul(limit.F, alpha), mul(entry(reach, r), beta)), entry(room, r), limit.name);
    });
    common = mul(HA, alpha);
    successors = Array.from({ length: M }, (_, j) => {
      const v = input(1, (F, r) => sum(mul(F, alpha), mul(entry(FS, r, j), beta)));
      return sum(mul(part(HAS, 0, j, q, 1), beta), mul(HB, v));
    });
  }

  const program = qp.compile(backend);
  const readInputs = program.reader(stack(...new Array<Affine>(M - 1).fill(inputs[0]), ...inputs));
  const readSections = program.reader(stack(zeros(n + 1, 1), ...sections));
  const allF = blockMatrix(limits.map(({ F }) => [F]));
  const set = (parameter: Parameter, value: Matrix): void => parameter.data.set(value.data);
  return {
    program,
    rows: N * M * q,
    load({ A, B, P, S, facets, centres }, point, state, tightening) {
      const { points } = S.corners;
      const vertices = blockMatrix([points.map(column)]);
      x.data.set(state.map((value, i) => value - point.x[i]));
      room.data.set(point.room);
      share.data[0] = point.share;
      set(H, facets.A);
      set(HA, multiply(facets.A, A));
      set(HB, multiply(facets.A, B));
      set(HAS, multiply(facets.A, A, vertices));
      set(FS, multiply(allF, vertices));
      set(reach, column(limits.map(({ F }) => S.reach(F.data))));
      set(centreFacets, centres.A);
      set(stageCost, overVertices(Q, points));
      set(lastCost, overVertices(P, points));
      margins.forEach((margin, i) => margin.data.set(tightening[i]));
    },
    read({ K, S, facets, stateSizes }, point, state) {
      const planned = readInputs().data.map((value, at) => value + point.u[at % m]);
      const centres = readSections().data.map((value, at) => value + (point.x[at % (n + 1)] ?? 0));
      centres.set(state);
      // Past the last section, no more is promised than the constraints.
      const terminal = { A: zeros(0, n), least: new Float64Array(0), sizes: stateSizes };
      return {
        gains: [K],
        plan: { steps: N, inputs: planned, mix: 'corners' },
        tube: { facets: facets.A, sections: centres, corners: S.corners.points, terminal },
      };
    },
  };
}
