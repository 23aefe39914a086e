// A cost, a gain and an observer's information for each vertex. Their blends hold however fast the plant moves.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import {
  add,
  diag,
  diagonalOf,
  equal,
  identity,
  multiply,
  rescale,
  scale,
  subtract,
  symmetrise,
  transpose,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { inverse } from '../../../../src/linalg/solve.js';
import type { Model } from '../../../../src/models/model.js';
import { mul, sum } from '../../../../src/optim/model/affine.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import { steadyFilter } from '../../../../src/synthesis/estimation/gains.js';
import { inverted, type Units } from '../../shared/units.js';
import { withSmallInverse } from '../small-inverse.js';

/** Added to a weight or a noise, in natural units, so that the inverses below stay bounded. */
const FLOOR = 1e-8;

/** x'P(p)x falls by the stage cost under u = K(p) x. If B varies, one P and one K serve all vertices. */
export function vertexControllers(
  { vertices, states: n, inputs: m }: Model,
  Q: Matrix,
  R: Matrix,
  units: Units,
): { P: Matrix[]; K: Matrix[] } | undefined {
  const perState = inverted(units.x);
  const Qh = factorSemidefinite(add(rescale(units.x, Q, units.x), scale(identity(n), FLOOR)));
  const Rh = factorSemidefinite(rescale(units.u, R, units.u));
  const lmi = new Problem();
  const owners = vertices.every(({ B }) => equal(B, vertices[0].B)) ? vertices : [vertices[0]];
  const unknowns = owners.map(() => ({ Y: withSmallInverse(lmi, n), W: lmi.matrix(m, n) }));
  vertices.forEach(({ A, B }, j) => {
    const { Y, W } = unknowns[j] ?? unknowns[0];
    const next = sum(mul(rescale(perState, A, units.x), Y), mul(rescale(perState, B, units.u), W));
    for (const after of unknowns) lmi.psd([[Y], [next, after.Y], [mul(Qh, Y), 0, 1], [mul(Rh, W), 0, 0, 1]]);
  });
  const program = lmi.compile();
  if (program.solve() !== 'optimal') return undefined;
  const P = unknowns.map(({ Y }) => symmetrise(inverse(program.value(Y))));
  return {
    P: P.map((cost) => rescale(perState, cost, perState)),
    K: unknowns.map(({ W }, j) => rescale(units.u, multiply(program.value(W), P[j]), perState)),
  };
}

/** Z(p)⁻¹ bounds the covariance of the predictor whose gain is made from it. `W` is that of w, and `V` of the noise. */
export function vertexInformation({ vertices, nominal, states: n }: Model, W: Matrix, V: Matrix): Matrix[] | undefined {
  const stateNoise = (E: Matrix): Matrix => multiply(E, W, transpose(E));
  const units = diagonalOf(steadyFilter(nominal, stateNoise(nominal.E), V).prior).map((value) => Math.sqrt(value) || 1);
  const perState = inverted(units);
  const whitened = (C: Matrix): Matrix => multiply(factorSemidefinite(inverse(V)), C, diag(units));
  const lmi = new Problem();
  const unknowns = vertices.map(() => withSmallInverse(lmi, n));
  vertices.forEach(({ A, C, E }, j) => {
    // The tangent of C'C at the nominal C lies below it, and is affine, so the vertices cover what lies between.
    const [seen, off] = [whitened(C), whitened(subtract(C, nominal.C))];
    const gained = symmetrise(subtract(multiply(transpose(seen), seen), multiply(transpose(off), off)));
    const noise = factorSemidefinite(add(rescale(perState, stateNoise(E), perState), scale(identity(n), FLOOR)));
    for (const after of unknowns)
      lmi.psd([
        [after],
        [mul(transpose(rescale(perState, A, units)), after), sum(unknowns[j], gained)],
        [mul(noise, after), 0, 1],
      ]);
  });
  const program = lmi.compile();
  return program.solve() === 'optimal' ? unknowns.map((Z) => rescale(perState, program.value(Z), perState)) : undefined;
}
