import { describe, expect, test } from 'vitest';
import { maximalInvariantSet, minimalInvariantSet, Polyhedron } from '../../src/index.js';
import { svd } from '../../src/linalg/decompose.js';
import { add, fromRows, identity, multiply, scale } from '../../src/linalg/matrix.js';
import { riccati } from '../../src/linalg/riccati.js';
import { forDraws, near } from '../support/numbers.js';
import { cube, matrixOf, within } from '../support/sets.js';

const M = (text) => fromRows(matrixOf(text));
const closed = (A, B, K) => add(A, multiply(B, K));
const isInvariant = (loop, set, W) => loop.every((A) => set.minus(W).preimage(A).contains(set, 1e-8));
const contraction = (draw, n, norm) => {
  const A = draw.matrix(n);
  return scale(A, norm / svd(A).values[0]);
};

describe('the minimal set', () => {
  test('of a scalar system is exact, or is said not to have been reached, or not to exist', () => {
    near(minimalInvariantSet([[0.5]], cube(1)).set.vertices, [-2, 2]);
    expect(minimalInvariantSet([[0.999]], cube(1))).toEqual({ status: 'unconverged', terms: 1000 });
    near(minimalInvariantSet([[0.999]], cube(1), { maxTerms: 5000 }).set.vertices, [-1000, 1000], 1e-6);
    expect(minimalInvariantSet([[1]], cube(1))).toEqual({ status: 'unstable', terms: 0 });
  });

  test('does not exist when stable matrices grow by taking turns', () =>
    expect(minimalInvariantSet([M('0 2; 0 0'), M('0 0; 2 0')], cube(2)).status).toBe('unstable'));

  test('need not hold the origin', () =>
    near(minimalInvariantSet([[0.5]], Polyhedron.box([1], [2]), { tolerance: 1e-6 }).set.vertices, [2, 4], 1e-6));

  test("has the areas of an independent implementation on Dey and Bhasin's example", () => {
    const vertices = ['0.2 1.3; -1 1', '0.2 1.2; -0.25 1', '0.2 1; 0.35 1'].map(M);
    const [A, B] = [scale(vertices.reduce(add), 1 / 3), M('0.9; 3')];
    const W = vertices
      .map((vertex) => cube(2, 20).map(add(vertex, scale(A, -1))))
      .reduce((a, b) => a.hull(b))
      .plus(within(2.1, 0.1));
    const { K } = riccati(A, B, identity(2), M('0.1'));
    const found = [2, 3, 4, 5, 6].map((terms) => minimalInvariantSet(closed(A, B, K), W, { terms }).set);
    expect(found.map(({ vertices }) => vertices.length)).toEqual([16, 24, 32, 40, 48]);
    near(
      [W, ...found].map((set) => set.volume()),
      [305.1067, 1214.911, 1116.513, 1106.482, 1105.903, 1105.888],
      0,
      1e-6,
    );
    expect(minimalInvariantSet(closed(A, B, K), W, { tolerance: 0.1 }).terms).toBe(4);
    const { set } = maximalInvariantSet(closed(A, B, K), cube(2, 20).intersect(within(10).preimage(K)), {
      disturbance: W,
    });
    near([set.b.length, set.volume()], [6, 1391.236], 0, 1e-6);
  });

  test('is invariant, and within its tolerance of the series, also for a flat disturbance', () =>
    forDraws((draw) => {
      const n = draw.size(1, 3);
      const A = contraction(draw, n, n < 3 ? 0.7 : 0.2);
      const W = draw.size(0, 1) ? cube(n) : Polyhedron.fromVertices(draw.matrix(draw.size(1, 3), n));
      const { set } = minimalInvariantSet(A, W, { tolerance: 0.05 });
      expect(isInvariant([A], set, W)).toBe(true);
      const d = draw.matrix(1, n);
      let exact = 0;
      for (let term = 0, row = d; term < 80; term++, row = multiply(row, A)) exact += W.support(row.data);
      const allowed = 0.05 * d.data.reduce((sum, value) => sum + Math.abs(value), 0);
      near(set.support(d.data) - exact, allowed / 2, allowed / 2 + 1e-8);
    }));

  test('of a polytopic system is invariant for every vertex', () =>
    forDraws((draw) => {
      const loop = [1, 2, 3].map(() => contraction(draw, 2, 0.5));
      expect(isInvariant(loop, minimalInvariantSet(loop, cube(2)).set, cube(2))).toBe(true);
    }));
});

describe('the maximal set', () => {
  test('says when it is empty, and when the iteration has not ended', () => {
    expect(maximalInvariantSet([[0.5]], cube(1, 1.9), { disturbance: cube(1) }).status).toBe('empty');
    near(maximalInvariantSet([[0.5]], cube(1, 2), { disturbance: cube(1) }).set.vertices, [-2, 2]);
    expect(maximalInvariantSet([[1.1]], cube(1))).toEqual({ status: 'unconverged', iterations: 500 });
    expect(maximalInvariantSet([[1e9]], cube(1)).status).toBe('unconverged');
  });

  test('in four dimensions, from constraints that do not bound it, has the facets and volume of an independent implementation', () => {
    const B = M('0.23; 0.2601; 0.1213; 1.3452');
    const gains = ['-0.6452 0.1354 -0.5570 0.6996', '-0.2226 0.3123 1.0619 -1.3679'].map(M);
    const loop = [
      '0.2730 0.0660 0.3021 -0.5012; 0.2717 0.4416 0.5602 -0.7123; 0.3051 -0.7865 0.7651 -0.3121; 0.7962 -0.1452 0.5231 -0.9345',
      '0.2093 -0.1981 0.2394 0.5671; 0.2717 0.4598 0.5602 1.3782; -0.47 0.67 -0.86 -1.24; 0.3456 -0.6312 -1.4594 1.8936',
    ].map((A, j) => closed(M(A), B, gains[j]));
    const bounds = gains.reduce((set, K) => set.intersect(within(2).preimage(K)), within(1.4).preimage([[0, 0, 1, 0]]));
    const { set } = maximalInvariantSet(loop, bounds);
    near([set.b.length, set.volume()], [42, 41.8616], 0, 1e-5);
  });

  test('is the part of the constraints that leads into itself', () =>
    forDraws((draw) => {
      const n = draw.size(1, 4);
      const loop = Array.from({ length: draw.size(1, 3) }, () => contraction(draw, n, 0.85));
      const [X, W] = [
        Polyhedron.fromVertices(cube(n).vertices).map(add(identity(n), contraction(draw, n, 0.5))),
        cube(n, 0.02),
      ];
      const { set } = maximalInvariantSet(loop, X, { disturbance: W });
      expect(loop.reduce((kept, A) => kept.intersect(set.minus(W).preimage(A)), X).equals(set)).toBe(true);
    }));
});
