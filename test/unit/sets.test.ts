import { expect, test } from 'vitest';
import { Random } from '../../src/engine/random.js';
import { blockMatrix, fromRows, identity, scale } from '../../src/linalg/matrix.js';
import { dot } from '../../src/linalg/vector.js';
import { createProjection, createSupport, isEmpty } from '../../src/sets/extent.js';
import { contains } from '../../src/sets/polytope.js';
import { uniformSampler } from '../../src/sets/sample.js';
import { enumerateVertices } from '../../src/sets/vertices.js';
import { forDraws, mean, near } from '../support/numbers.js';

const set = (A, b) => ({ A: fromRows(A), b: Float64Array.from(b) });

function randomSet({ size, matrix }) {
  const n = size(1, 4);
  const A = blockMatrix([[identity(n)], [scale(identity(n), -1)], [matrix(size(1, 6), n)]]);
  return { A, b: new Float64Array(A.rows).fill(1) };
}

test('an unbounded set has infinite support, and an empty one is known', () => {
  const support = createSupport(
    set(
      [
        [1, 0],
        [-1, 0],
        [0, -1],
      ],
      [1, 0, 0],
    ),
  );
  expect(support([0, 1])).toBe(Infinity);
  near(support([1, 0]), 1, 1e-8);
  expect(isEmpty(set([[1], [-1]], [0, -1]))).toBe(true);
  expect(isEmpty(set([[1], [-1]], [1, -1]))).toBe(false);
});

test('a flat set has two vertices', () => {
  const segment = set(
    [
      [1, -1],
      [-1, 1],
      [1, 0],
      [-1, 0],
    ],
    [0, 0, 2, 0],
  );
  near(
    enumerateVertices(segment)
      .map(({ point }) => [...point])
      .sort((a, b) => a[0] - b[0]),
    [0, 0, 2, 2],
    1e-9,
  );
});

test('the best vertex attains the support', () =>
  forDraws((draw) => {
    const polytope = randomSet(draw);
    const direction = draw.vector(polytope.A.cols);
    const best = Math.max(...enumerateVertices(polytope).map(({ point }) => dot(point, direction)));
    near(createSupport(polytope)(direction), best, 1e-7);
  }));

test('a projection is inside, and at an obtuse angle to every vertex', () =>
  forDraws((draw) => {
    const polytope = randomSet(draw);
    const point = draw.vector(polytope.A.cols).map((value) => 3 * value);
    const nearest = point.slice();
    createProjection(polytope)(nearest);
    expect(contains(polytope, nearest, 1e-7)).toBe(true);
    const from = (other) => other.map((value, i) => value - nearest[i]);
    for (const vertex of enumerateVertices(polytope)) expect(dot(from(point), from(vertex.point))).toBeLessThan(1e-6);
  }));

test('uniform draws from a trapezium have its centroid as their mean', () => {
  const trapezium = set(
    [
      [-1, 0],
      [0, -1],
      [0, 1],
      [1, 2],
    ],
    [0, 0, 1, 3],
  );
  const [sample, random] = [uniformSampler(trapezium), new Random(1)];
  const points = Array.from({ length: 40_000 }, () => new Float64Array(2));
  for (const point of points) sample(random, point);
  expect(points.every((point) => contains(trapezium, point))).toBe(true);
  near(
    [0, 1].map((i) => mean(points.map((point) => point[i]))),
    [13 / 12, 5 / 12],
    0.015,
  );
});
