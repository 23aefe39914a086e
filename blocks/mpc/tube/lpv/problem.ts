import { diag, multiply, type Matrix } from '../../../../src/linalg/matrix.js';
import type { Backend } from '../../../../src/optim/conic.js';
import { mul, part, stack, sum, type Affine } from '../../../../src/optim/model/affine.js';
import { Problem, type Parameter } from '../../../../src/optim/model/problem.js';
import type { Program } from '../../../../src/optim/model/program.js';
import { additive } from '../shared/disturbance.js';
import { onState, reachAlong } from '../shared/limits.js';
import type { LpvDesign, LpvParams } from './design.js';

export interface LpvProblem {
  readonly program: Program;
  readonly state: Parameter;
  /** For each step, a row of weights for each corner of the set that p can then be in. */
  readonly corners: readonly (Parameter | undefined)[];
  /** For each step its coefficients d and the bounds g of the next section, end to end. */
  readonly read: () => Matrix;
  readonly rows: number;
}

/** `counts` gives the number of corners at each step, or 0 where p can be anywhere. */
export function lpvProblem(
  { model, tube }: LpvParams,
  design: LpvDesign,
  counts: readonly number[],
  backend: Backend,
): LpvProblem {
  const { vertices, limits, units } = design;
  const V = design.terminal.A;
  const push = reachAlong(V, additive(model, design.disturbance));
  const qp = new Problem();
  const state = qp.parameter(model.states);
  const section = (): Affine =>
    tube === 'general' ? qp.vector(V.rows) : sum(mul(V, diag(units.x), qp.vector(model.states)), qp.scalar());
  const first = section();
  let rows = 0;

  /** Returns the weights of the corners, which are parameters unless they are the vertices. */
  function propagate(
    g: Affine,
    d: Affine | undefined,
    next: Affine,
    count: number,
    name?: string,
  ): Parameter | undefined {
    const atVertices = vertices.map(({ Hp, Hf, B, S }) => {
      const offsets = d ? stack(mul(multiply(V, B, S), d), ...limits.map(({ G }) => mul(multiply(G, S), d))) : 0;
      return sum(stack(mul(Hp, g), mul(Hf, g)), offsets);
    });
    const weights = count > 0 ? qp.parameter(count, vertices.length) : undefined;
    const atCorners = weights
      ? Array.from({ length: count }, (_, c) =>
          sum(...atVertices.map((value, j) => mul(part(weights, c, j, 1, 1), value))),
        )
      : atVertices;
    for (const value of atCorners) {
      qp.atMost(sum(part(value, 0, 0, V.rows, 1), push), next, name);
      limits.forEach((limit, i) => {
        // The present state is checked apart, with room for rounding.
        if (g !== first || !onState(limit)) qp.atMost(part(value, V.rows + i, 0, 1, 1), 1, limit.name);
      });
      rows += value.rows;
    }
    return weights;
  }

  let g = first;
  qp.atMost(mul(V, state), g);
  const sizes = new Float64Array(vertices[0].S.cols).map((_, i) => units.u[i % model.inputs]);
  const steps = counts.map((count) => {
    const [from, d] = [g, mul(diag(sizes), qp.vector(sizes.length))];
    g = section();
    return { d, g, corners: propagate(from, d, g, count) };
  });
  // The last section is invariant for every p, since the set that p can reach moves on at each step.
  propagate(g, undefined, g, 0, 'the terminal set');
  qp.minimizeSquares(mul(design.costFactor, stack(state, ...steps.map(({ d }) => d))));
  const program = qp.compile(backend);
  const read = program.reader(stack(...steps.flatMap(({ d, g }) => [d, g])));
  return { program, state, read, rows, corners: steps.map(({ corners }) => corners) };
}
