import { spectralRadius } from './decompose.js';
import { lyapunov } from './lyapunov.js';
import { add, diagonalOf, identity, multiply, scale, subtract, symmetrise, transpose, type Matrix } from './matrix.js';
import { solve } from './solve.js';
import { maxAbs } from './vector.js';

export interface RiccatiSolution {
  /** The cost from state x is x'Px. */
  readonly P: Matrix;
  /** The optimal law is u = K x. */
  readonly K: Matrix;
  /** False when Q does not see a mode on the unit circle: the optimal law then leaves that mode where it is. */
  readonly stabilising: boolean;
}

/** Rounding can move a repeated eigenvalue of 1 by about this much. */
const MARGIN = 1e-9;

/** The gain that minimises u'Ru plus the next state's x'Px. */
function greedyGain(A: Matrix, B: Matrix, R: Matrix, P: Matrix): Matrix {
  const BP = multiply(transpose(B), P);
  return scale(solve(add(R, multiply(BP, B)), multiply(BP, A)), -1);
}

/** Whether `next` repeats `last`, entry by entry against its own diagonal, so that units do not matter. */
function settled(last: Matrix, next: Matrix, tolerance: number): boolean {
  const roots = diagonalOf(next).map((value) => Math.sqrt(Math.abs(value)));
  return subtract(next, last).data.every(
    (change, at) => Math.abs(change) <= tolerance * roots[Math.floor(at / next.cols)] * roots[at % next.cols],
  );
}

/** The structure-preserving doubling algorithm. It never inverts A, and gives the least solution. */
function leastSolution(A: Matrix, B: Matrix, Q: Matrix, R: Matrix): Matrix | undefined {
  let G = multiply(B, solve(R, transpose(B)));
  let H = Q;
  for (let doubling = 0; doubling < 60; doubling++) {
    const W = add(identity(A.rows), multiply(G, H));
    const step = solve(W, A);
    const next = symmetrise(add(H, multiply(transpose(A), H, step)));
    if (!Number.isFinite(maxAbs(next.data))) return undefined;
    if (settled(H, next, 1e-15)) return next;
    G = symmetrise(add(G, multiply(A, solve(W, G), transpose(A))));
    [A, H] = [multiply(A, step), next];
  }
  return undefined;
}

/**
 * Solves the discrete algebraic Riccati equation P = A'PA - A'PB (R + B'PB)⁻¹ B'PA + Q for its greatest solution.
 * Q must be positive semidefinite and R positive definite. Throws if (A, B) cannot be stabilised.
 */
export function riccati(A: Matrix, B: Matrix, Q: Matrix, R: Matrix): RiccatiSolution {
  const closedLoop = (K: Matrix): Matrix => add(A, multiply(B, K));
  const radius = (P: Matrix): number => spectralRadius(closedLoop(greedyGain(A, B, R, P)));

  let P = leastSolution(A, B, Q, R);
  // One step restores the digits that doubling loses on a badly conditioned problem.
  let newtonSteps = 1;
  if (!P || radius(P) > 1 + MARGIN) {
    // Q does not see an unstable mode. Newton's method descends to the greatest solution from any stabilising gain.
    P = leastSolution(A, B, add(Q, scale(identity(A.rows), maxAbs(Q.data) || 1)), R);
    if (!P || radius(P) >= 1) throw new RangeError('The Riccati equation has no solution: (A, B) is not stabilisable.');
    newtonSteps = 100;
  }
  for (let step = 0; step < newtonSteps && radius(P) < 1 - MARGIN; step++) {
    const last: Matrix = P;
    const K = greedyGain(A, B, R, last);
    P = lyapunov(closedLoop(K), add(Q, multiply(transpose(K), R, K)));
    if (settled(last, P, 1e-14)) break;
  }
  return { P, K: greedyGain(A, B, R, P), stabilising: radius(P) < 1 - MARGIN };
}
