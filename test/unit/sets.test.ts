import { describe, expect, test } from 'vitest';
import { Ellipsoid, InputError, Polyhedron, toRows } from '../../src/index.js';
import { svd } from '../../src/linalg/decompose.js';
import { diag, fromRows, multiply, transpose } from '../../src/linalg/matrix.js';
import { inverse } from '../../src/linalg/solve.js';
import { dot } from '../../src/linalg/vector.js';
import { mul, tr } from '../../src/optim/model/affine.js';
import { Problem } from '../../src/optim/model/problem.js';
import { createProjection } from '../../src/sets/extent.js';
import { blended, nearestBlend } from '../../src/sets/nearest.js';
import { forDraws, mean, near } from '../support/numbers.js';
import { cube, matrixOf } from '../support/sets.js';

const { fromHalfSpaces, fromVertices, box } = Polyhedron;
const viaRows = (set) => fromHalfSpaces(fromRows(set.A), set.b);
const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));
const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
const determinant = (M) => svd(M).values.reduce((a, b) => a * b);
const rotation = (draw, n) => svd(draw.matrix(n)).U;

/** Clouds that are generic, on a grid with many coplanar points, flat, or a grid blurred by any amount. */
function cloud(draw, n, most = n + 8) {
  const kind = draw.size(0, 3);
  const total = draw.size(1, most);
  if (kind === 0) return toRows(draw.matrix(total, n));
  const rank = draw.size(1, n);
  if (kind === 1) return toRows(multiply(draw.matrix(total, rank), draw.matrix(rank, n)));
  const blur = kind === 2 ? 0 : 10 ** -draw.size(5, 15);
  const grid = times(2 * total, () => times(n, () => draw.size(-1, 1) + blur * draw.vector(1)[0]));
  return toRows(multiply(fromRows(grid), rotation(draw, n)));
}

const reachOf = (points, d) => Math.max(...points.map((point) => dot(point, d)));

describe('ordinary oddities', () => {
  test('flat, single and empty sets', () => {
    const segment = fromVertices(matrixOf('0 0; 1 1; 2 2'));
    for (const set of [segment, viaRows(segment)]) {
      near(set.vertices, [0, 0, 2, 2], 1e-14);
      expect([set.isEmpty, set.affineDimension, set.volume(), set.chebyshevBall().radius]).toEqual([false, 1, 0, 0]);
      expect([set.contains([1, 1]), set.contains([1, 1.0001])]).toEqual([true, false]);
    }
    const point = fromVertices([[3, -4]]);
    near([point.vertices, viaRows(point).vertices, viaRows(point).sample(1)], [3, -4, 3, -4, 3, -4]);
    const none = fromHalfSpaces([[1], [-1]], [0, -1]);
    expect([none.isEmpty, none.vertices, none.volume(), none.support([1])]).toEqual([true, [], 0, -Infinity]);
    expect([none.plus(cube(1)).isEmpty, none.map([[1], [2]]).isEmpty, cube(1).contains(none)]).toEqual([
      true,
      true,
      true,
    ]);
    expect([none.chebyshevBall(), none.affineDimension, cube(1).minus(cube(1, 2)).isEmpty]).toEqual([
      undefined,
      -1,
      true,
    ]);
    expect(cube(2).minus(cube(2)).vertices).toEqual([[0, 0]]);
  });

  test('unbounded sets have rays, not huge vertices', () => {
    const strip = fromHalfSpaces(matrixOf('1 0; -1 0; 0 -1'), [1, 0, 0]);
    for (const set of [strip, fromVertices(strip.vertices, strip.rays)]) {
      expect([set.isBounded, set.support([0, 1]), set.support([1, 0]), set.volume()]).toEqual([
        false,
        Infinity,
        1,
        Infinity,
      ]);
      near([set.vertices, set.rays, set.chebyshevBall().radius], [0, 0, 1, 0, 0, 1, 0.5]);
      expect([set.contains(strip), cube(2, 1e9).contains(set), set.project([1]).isBounded]).toEqual([
        true,
        false,
        true,
      ]);
    }
    const half = fromHalfSpaces([[1, 1]], [1]);
    expect([half.rays.length, half.chebyshevBall().radius]).toEqual([3, Infinity]);
    expect(fromVertices(half.vertices, half.rays).equals(half)).toBe(true);
    expect(half.plus(half.map(-1)).A).toEqual([]);
    expect(() => half.sample(1)).toThrow(/unbounded/);
  });

  test.each([
    ['tiny', [1e-30, 1e-30], [0, 0]],
    ['huge', [1e30, 1e30], [0, 0]],
    ['in mixed units', [1e-6, 1e6], [0, 0]],
    ['small and far', [1e-3, 1e-3], [1e3, -1e3]],
  ])('a diamond that is %s keeps its shape', (_, sizes, centre) => {
    const diamond = viaRows(fromVertices(matrixOf('1 0; 0 1; -1 0; 0 -1; 0.5 0.5')).map(diag(sizes), centre));
    expect([diamond.b.length, diamond.vertices.length]).toEqual([4, 4]);
    near(diamond.volume(), 2 * sizes[0] * sizes[1], 0, 1e-8);
    const at = (share) => centre.map((value, j) => value + share * sizes[j]);
    expect([diamond.contains(at(0.5)), diamond.contains(at(0.501))]).toEqual([true, false]);
  });

  test.each([
    [() => fromHalfSpaces([[1, 2], [3]], [1, 1]), /A\[2\] has 1 entry. Give 2/],
    [() => fromHalfSpaces([[1]], [1, 2]), /b has 2 entries/],
    [() => fromVertices([[NaN]]), /holds NaN/],
    [() => cube(2).plus(cube(3)), /2 and 3 coordinates/],
    [() => cube(2).project([0]), /from 1 to 2/],
    [() => cube(2).map([[1, 2, 3]]), /Give 2/],
    [() => cube(20).vertices, /limit/],
    [() => Ellipsoid.fromShape([[-1]]), /semidefinite/],
  ])('slip %# is refused', (make, message) => {
    expect(make).toThrow(InputError);
    expect(make).toThrow(message);
  });
});

describe('closed forms', () => {
  test.each([1, 2, 3, 4, 5, 6, 7])('cube, cross-polytope and simplex in %i dimensions', (n) => {
    const axes = times(n, (i) => times(n, (j) => +(i === j)));
    const cross = fromVertices([...axes, ...axes.map((axis) => axis.map((value) => -value))]);
    const solid = fromVertices(cube(n).vertices);
    expect([cross.b.length, viaRows(cross).vertices.length, solid.b.length]).toEqual([2 ** n, 2 * n, 2 * n]);
    const simplex = fromVertices([...axes, times(n, () => 0)]);
    near(
      [cross, solid, simplex].map((set) => set.volume()),
      [2 ** n / factorial(n), 2 ** n, 1 / factorial(n)],
      0,
      1e-12,
    );
    const radius = 1 / (n + Math.sqrt(n));
    near(
      Object.values(simplex.chebyshevBall()),
      times(n + 1, () => radius),
    );
  });

  test('a zonotope in six dimensions has the counts and the volume of its formulas', () => {
    const generators = times(9, (k) => times(6, (j) => Math.cos((j + 1) * (k + 1) * 0.7 + j * j)));
    const sum = generators.map((g) => fromVertices([g.map(() => 0), g])).reduce((a, b) => a.plus(b));
    // 2 C(9, 5) facets, 2 Σ C(8, i) vertices for i < 6, and the sum of all 6 by 6 determinants.
    expect([sum.b.length, viaRows(sum).vertices.length]).toEqual([252, 438]);
    const choices = times(512, (bits) => generators.filter((_, k) => (bits >> k) & 1)).filter(
      ({ length }) => length === 6,
    );
    near(
      sum.volume(),
      choices.reduce((total, rows) => total + determinant(fromRows(rows)), 0),
      0,
      1e-10,
    );
  });

  test('the shadow of a cube with a billion vertices', () => {
    const M = times(2, (i) => times(30, (k) => Math.cos((Math.PI * k) / 30 - (i * Math.PI) / 2)));
    const polygon = viaRows(cube(30)).map(M);
    expect(polygon.vertices.length).toBe(60);
    near(polygon.volume(), 60 / Math.tan(Math.PI / 60), 0, 1e-12);
  });

  test('uniform draws from a trapezium have its centroid as their mean', () => {
    const trapezium = fromHalfSpaces(matrixOf('-1 0; 0 -1; 0 1; 1 2'), [0, 0, 1, 3]);
    const points = trapezium.sample(20_000);
    expect(points.slice(0, 500).every((point) => trapezium.contains(point))).toBe(true);
    near(
      [0, 1].map((i) => mean(points.map((point) => point[i]))),
      [13 / 12, 5 / 12],
      0.015,
    );
    expect(trapezium.sample(2, 7)).toEqual(trapezium.sample(2, 7));
    expect(trapezium.sample(2, 7)).not.toEqual(trapezium.sample(2, 8));
  });
});

describe('properties', () => {
  test('points to rows and back keeps the support, in any dimension and however degenerate', () =>
    forDraws((draw) => {
      const n = draw.size(1, 6);
      const points = cloud(draw, n);
      const rows = viaRows(fromVertices(points));
      const lean = rows.withoutRedundancy();
      // Rows that meet at a small angle place their vertex no better than rounding over that angle.
      const edges = fromRows(points.map((point) => point.map((value, j) => value - points[0][j])));
      const thinnest = Math.min(1, ...svd(edges).values.filter((value) => value > 1e-12));
      for (const d of [...toRows(draw.matrix(5, n)), ...rows.A.slice(0, 5)]) {
        const found = [
          rows.support(d),
          lean.support(d),
          reachOf(rows.vertices, d),
          reachOf(fromVertices(points).vertices, d),
        ];
        near(
          found,
          found.map(() => reachOf(points, d)),
          1e-8 + 1e-14 / thinnest,
        );
      }
    }));

  test('the support agrees with the interior-point solver, also where it is infinite or the set is empty', () =>
    forDraws((draw) => {
      const n = draw.size(1, 6);
      const A = draw.matrix(draw.size(1, 3 * n), n);
      const [b, d] = [draw.vector(A.rows).map((value) => value + 0.7), draw.vector(n)];
      const lp = new Problem();
      const x = lp.vector(n);
      lp.atMost(mul(A, x), b);
      const feasible = lp.compile().solve() === 'optimal';
      lp.minimize(mul(-1, tr(d), x));
      const program = lp.compile();
      const expected = !feasible ? -Infinity : program.solve() === 'unbounded' ? Infinity : -program.objective;
      const set = fromHalfSpaces(A, b);
      near(set.support(d), expected, 1e-6, 1e-6);
      if (!feasible) return;
      const again = fromVertices(set.vertices, set.rays);
      near(
        [again.support(d), again.b.length && viaRows(again).support(d)],
        [expected, again.b.length && expected],
        1e-6,
        1e-6,
      );
    }));

  test('supports add under the sum, and the difference undoes it', () =>
    forDraws((draw) => {
      const n = draw.size(1, 4);
      const [P, Q] = times(2, () => fromVertices(cloud(draw, n, n + 3)));
      const sum = viaRows(P.plus(Q));
      const d = draw.vector(n);
      near(sum.support(d), P.support(d) + Q.support(d), 1e-7);
      near(P.plus(Q).plus(cube(n, 1e-3)).minus(Q).support(d), P.plus(cube(n, 1e-3)).support(d), 1e-6);
      expect(P.contains(P.minus(Q.map(0.1)).plus(Q.map(0.1)), 1e-6)).toBe(true);
    }));

  test('image, pre-image and projection agree with their definitions', () =>
    forDraws((draw) => {
      const [n, m] = [draw.size(1, 4), draw.size(1, 4)];
      const points = cloud(draw, n);
      const [P, M, offset, d] = [viaRows(fromVertices(points)), draw.matrix(m, n), draw.vector(m), draw.vector(m)];
      const mapped = P.map(M, offset);
      near(mapped.support(d), reachOf(points, multiply(fromRows([d]), M).data) + dot(d, offset), 1e-7);
      expect(mapped.plus(cube(m, 1e-6)).preimage(M, offset).contains(P)).toBe(true);
      near(P.project([n]).vertices.at(-1), Math.max(...points.map((point) => point[n - 1])), 1e-7);
    }));

  test('a cut splits the volume and the draws, and a map scales it by its determinant', () =>
    forDraws((draw) => {
      const n = draw.size(1, 5);
      const P = fromVertices([...cloud(draw, n, 4), ...toRows(draw.matrix(n + 1, n))]);
      const [a, M] = [Array.from(draw.vector(n)), draw.matrix(n)];
      const halves = [1, -1].map((sign) => P.intersect(fromHalfSpaces([a.map((value) => sign * value)], [sign * 0.1])));
      near(halves[0].volume() + halves[1].volume(), P.volume(), 0, 1e-7);
      near(P.map(M).volume(), P.volume() * determinant(M), 0, 1e-7);
      near(mean(P.sample(1000).map((point) => +(dot(point, a) <= 0.1))), halves[0].volume() / P.volume(), 0.08);
      const { centre, radius } = P.chebyshevBall();
      const ball = (size) => Ellipsoid.fromShape(diag(centre.map(() => size ** 2)), centre);
      expect([P.contains(ball(radius)), P.minus(ball(1.0001 * radius)).isEmpty]).toEqual([true, true]);
    }));

  test('without redundancy, the set is the same and no row can go', () =>
    forDraws((draw) => {
      const n = draw.size(1, 4);
      const once = cube(n).intersect(
        fromHalfSpaces(
          draw.matrix(6, n),
          times(6, () => 1.5),
        ),
      );
      const { A, b } = once.intersect(once).withoutRedundancy();
      expect(fromHalfSpaces(A, b).equals(once)).toBe(true);
      expect(A.every((row, i) => fromHalfSpaces(A, b.with(i, Infinity)).support(row) > b[i])).toBe(true);
      expect(fromVertices(once.vertices).b.length).toBe(b.length);
    }));

  test('the nearest point is inside, and at an obtuse angle to every vertex', () =>
    forDraws((draw) => {
      const n = draw.size(1, 5);
      const P = fromVertices([...cloud(draw, n), ...toRows(draw.matrix(n + 1, n))]);
      const target = draw.vector(n).map((value) => 2 * value);
      const { points } = P.corners;
      const blend = nearestBlend(points, target);
      const nearest = blended(points, blend);
      expect(Math.min(...blend.weights)).toBeGreaterThanOrEqual(0);
      const from = (other) => other.map((value, i) => value - nearest[i]);
      for (const vertex of points) expect(dot(from(target), from(vertex))).toBeLessThan(1e-9);
      createProjection(P.halfSpaces)(target);
      near(target, nearest, 1e-4);
    }));
});

describe('ellipsoids', () => {
  test('closed forms', () => {
    const oval = Ellipsoid.fromQuadratic(diag([1, 4]), 4, [1, 0]);
    near(
      [oval.shape, oval.volume(), oval.support([1, 0]), oval.project([2]).volume()],
      [4, 0, 0, 1, 2 * Math.PI, 3, 2],
    );
    near(Object.values(oval.boundingBox()), [-1, -1, 3, 1]);
    const inscribed = (share) => box([1 - share * Math.SQRT2, -Math.SQRT1_2], [1 + Math.SQRT2, Math.SQRT1_2]);
    expect([oval.contains(inscribed(1)), oval.contains(inscribed(1.001))]).toEqual([true, false]);
    const flat = oval.map(matrixOf('1 0; 1 0'));
    expect([flat.volume(), flat.contains([3, 3]), flat.contains([1, 1.001])]).toEqual([0, true, false]);
    near(mean(flat.sample(5000).map(([x]) => (x - 1) ** 2)), 4 / 3, 0.06);
    const ball = Ellipsoid.fromShape(diag([1, 1, 1]));
    near([ball.volume(), mean(ball.sample(5000).map((x) => dot(x, x)))], [(4 * Math.PI) / 3, 3 / 5], 0.015);
  });

  test('one holds another exactly when it does so after any change of coordinates', () =>
    forDraws((draw) => {
      const n = draw.size(1, 5);
      const [M, centre, radius] = [draw.matrix(n), draw.vector(n), 0.1 + Math.abs(draw.vector(1)[0])];
      const ball = (size, at) => Ellipsoid.fromShape(diag(times(n, () => size ** 2)), at).map(M);
      const least = Math.hypot(...centre) + radius;
      expect([1.0001, 0.9999].map((share) => ball(share * least).contains(ball(radius, centre)))).toEqual([
        true,
        false,
      ]);
      near(multiply(inverse(M), fromRows(ball(1).shape), transpose(inverse(M))), diag(times(n, () => 1)), 1e-6);
    }));
});
