// Convex and concave functions, each stated through cones.
import { affine, assemble, part, stack, sub, sum, mul, tr, type Affine, type Operand } from './affine.js';
import type { Problem } from './problem.js';

/** The sum of the squares of a column is at most a scalar. Keeps its accuracy when that scalar is far from 1. */
export function squaresAtMost(problem: Problem, column: Operand, bound: Operand, name?: string): void {
  const norm = problem.scalar();
  problem.normAtMost(column, norm, name);
  problem.psd([[bound], [norm, 1]], name);
}

/** A new unknown that is at most the geometric mean of scalars, which must then be 0 or more. Maximise it. */
export function geometricMean(problem: Problem, factors: readonly Operand[]): Affine {
  const mean = problem.scalar();
  // Filling up to a power of two with the mean itself leaves the mean as it is.
  const width = 2 ** Math.max(1, Math.ceil(Math.log2(factors.length)));
  let level = Array.from({ length: width }, (_, i) => factors[i] ?? mean);
  while (level.length > 1) {
    const below = level;
    level = Array.from({ length: below.length / 2 }, (_, i) => {
      const [a, b] = below.slice(2 * i);
      const root = below.length === 2 ? mean : problem.scalar();
      problem.normAtMost(stack(mul(2, root), sub(a, b)), sum(a, b));
      return root;
    });
  }
  return mean;
}

/**
 * A new unknown that is at most the n-th root of the determinant of a symmetric matrix of order n, which must then be
 * semidefinite. Maximising it maximises log det; for a sum of log dets, maximise the geometric mean of the roots.
 */
export function rootDeterminant(problem: Problem, matrix: Operand): Affine {
  const n = affine(matrix).rows;
  const [free, nothing] = [problem.symmetric(n), affine(0).entries[0]];
  const kept = (keep: (i: number, j: number) => boolean): Affine =>
    assemble(n, n, [free], (i, j) => (keep(i, j) ? free.entries[i * n + j] : nothing));
  // For a triangular T with diagonal D, matrix ⪰ T D⁻¹ T' bounds the determinant by that of D; Cholesky's T attains it.
  problem.psd([[matrix], [tr(kept((i, j) => i >= j)), kept((i, j) => i === j)]]);
  return geometricMean(
    problem,
    Array.from({ length: n }, (_, i) => part(free, i, i, 1, 1)),
  );
}
