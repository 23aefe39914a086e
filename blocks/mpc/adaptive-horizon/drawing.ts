import {
  add,
  column,
  diag,
  multiply,
  submatrix,
  transpose,
  type Matrix,
  type Plan,
  type Plant,
  type Shape,
} from 'loopwire/control';

/** The point of centre + the sum of gain w, over |w| ≤ 1 for each gain, that lies farthest in a direction. */
const zonotope =
  (centre: Matrix, gains: readonly Matrix[]): Shape =>
  (direction) =>
    gains.reduce((point, gain) => {
      const signs = multiply(transpose(gain), column(direction)).data.map(Math.sign);
      return add(point, multiply(gain, column(signs)));
    }, centre).data;

/** Where the state can be after each step of a plan that began at `start`. */
export function reachableSets({ A, B }: Plant, net: Float64Array, plan: Plan, start: Float64Array): Shape[] {
  const [n, m] = [B.rows, B.cols];
  const rows = { rows: plan.inputs.length / m, cols: m, data: plan.inputs };
  let [centre, gains, used] = [column(start), [] as Matrix[], 0];
  /** The plan has each step's nominal input, and then its gain on each earlier net disturbance. */
  const advance = (x: Matrix, size: number): Matrix => {
    const u = transpose(submatrix(rows, used, 0, size, m));
    used += size;
    return add(multiply(A, x), multiply(B, u));
  };
  return Array.from({ length: plan.steps }, () => {
    centre = advance(centre, 1);
    gains = [...gains.map((gain) => advance(gain, n)), diag(net)];
    return zonotope(centre, gains);
  });
}
