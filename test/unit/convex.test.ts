import { expect, test } from 'vitest';
import { identity, mul, part, Problem, sub, sum, trace } from '../../src/index.js';
import { eigenvalues } from '../../src/linalg/decompose.js';
import { add, multiply, scale, transpose } from '../../src/linalg/matrix.js';
import { inverse } from '../../src/linalg/solve.js';
import { geometricMean, rootDeterminant, squaresAtMost } from '../../src/optim/model/convex.js';
import { drawsOf, near } from '../support/numbers.js';

function greatest(problem, value) {
  problem.minimize(mul(-1, value));
  const program = problem.compile();
  expect(program.solve()).toBe('optimal');
  return program;
}

test.each([1, 2, 3, 5, 8])('a budget shared among %d factors is best spent evenly', (n) => {
  const problem = new Problem();
  const x = problem.vector(n);
  const factors = Array.from({ length: n }, (_, i) => part(x, i, 0, 1, 1));
  problem.atMost(sum(...factors.map((factor, i) => mul(i + 1, factor))), n);
  const mean = geometricMean(problem, factors);
  const best = factors.map((_, i) => 1 / (i + 1));
  const program = greatest(problem, mean);
  near(program.value(mean), best.reduce((a, b) => a * b) ** (1 / n), 1e-7);
  near(program.value(x), best, 1e-3);
});

test.each([1, 2, 3, 5])('of order %d, the greatest determinant with trace(S X) <= n is at the inverse of S', (n) => {
  const root = drawsOf(n).matrix(n);
  const S = add(multiply(root, transpose(root)), scale(identity(n), 0.5));
  const problem = new Problem();
  const X = problem.symmetric(n);
  problem.atMost(trace(mul(S, X)), n);
  const volume = rootDeterminant(problem, X);
  const program = greatest(problem, volume);
  near(program.value(volume), eigenvalues(S).reduce((total, { re }) => total * re, 1) ** (-1 / n), 0, 1e-6);
  near(program.value(X), inverse(S), 1e-3);
});

test.each([1e-3, 1, 1e4])('a sum of squares of size %d squared keeps its digits', (size) => {
  const problem = new Problem();
  const bound = problem.scalar();
  squaresAtMost(problem, [3 * size, 4 * size], bound);
  near(greatest(problem, sub(0, bound)).value(bound), 25 * size * size, 1e-10, 1e-6);
});
