// The weight W with which [x; d]' W [x; d] bounds the cost of a policy, however the plant moves among its vertices.
import {
  add,
  blockMatrix,
  designStep,
  diag,
  factorSemidefinite,
  mul,
  multiply,
  part,
  place,
  Problem,
  sub,
  submatrix,
  sum,
  tabulate,
  tr,
  trace,
  transpose,
  zeros,
  type Affine,
  type Matrix,
  type Specification,
} from 'loopwire/control';

/** At one vertex, u = K x + S d_0 and x+ = loop x + B S d_0, where d_0 are the coefficients of the present step. */
export interface Vertex {
  readonly K: Matrix;
  readonly S: Matrix;
  readonly B: Matrix;
  readonly loop: Matrix;
}

/** Past this order a full W takes many seconds to find. */
export const LARGEST_FULL = 30;

/** The W of least trace for so many steps: full, or for one step with no term between x and d. */
function leastWeight(
  vertices: readonly Vertex[],
  { Q, R, units }: Specification,
  steps: number,
  full: boolean,
): Matrix | undefined {
  const [n, m, width] = [Q.rows, R.rows, vertices[0].S.cols];
  const order = n + steps * width;
  const sizes = new Float64Array(order).map((_, i) => (i < n ? units.x[i] : units.u[(i - n) % m]));
  const lmi = new Problem();
  const embed = (block: Affine, at: number): Affine => {
    const pick = tabulate(block.rows, order, (i, j) => +(j === at + i));
    return mul(tr(pick), block, pick);
  };
  const W = full ? lmi.symmetric(order) : sum(embed(lmi.symmetric(n), 0), embed(lmi.symmetric(width), n));
  // The trace is that of W in the user's units, as in the paper.
  lmi.minimize(trace(mul(diag(sizes.map((size) => (Math.min(...sizes) / size) ** 2)), W)));
  lmi.psd([[part(W, 0, 0, n, n)]]);
  for (const { K, S, B, loop } of vertices) {
    const motion = tabulate(order, order, (i, j) => +(i >= n && j === i + width));
    place(motion, 0, 0, blockMatrix([[loop, multiply(B, S)]]));
    const input = blockMatrix([[K, S, zeros(m, order - n - width)]]);
    const state = zeros(order, order);
    place(state, 0, 0, Q);
    const stage = add(state, multiply(transpose(input), R, input));
    lmi.psd([[sub(W, sum(mul(tr(motion), W, motion), stage))]]);
  }
  const program = lmi.compile();
  designStep('solving matrix inequalities', 1);
  return program.solve() === 'optimal' ? program.value(W) : undefined;
}

/** F with W = F'F, or nothing if the gains share no quadratic Lyapunov function. */
export function costFactor(vertices: readonly Vertex[], spec: Specification, horizon: number): Matrix | undefined {
  const [n, width] = [spec.Q.rows, vertices[0].S.cols];
  const full = n + horizon * width <= LARGEST_FULL;
  const W = leastWeight(vertices, spec, full ? horizon : 1, full);
  if (!W || full) return W && factorSemidefinite(W);
  // Each step's coefficients pay, in turn, for what they add to the cost of the state.
  const [ofState, ofStep] = [submatrix(W, 0, 0, n, n), submatrix(W, n, n, width, width)].map(factorSemidefinite);
  const F = zeros(ofState.rows + horizon * ofStep.rows, n + horizon * width);
  place(F, 0, 0, ofState);
  for (let k = 0; k < horizon; k++) place(F, ofState.rows + k * ofStep.rows, n + k * width, ofStep);
  return F;
}
