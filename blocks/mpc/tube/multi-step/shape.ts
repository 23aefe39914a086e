// The tube's cross-section |T x| ≤ 1, and the multiples η of it that can serve as the terminal set.
import { factorSemidefinite, pseudoInverse, spectralRadius, svd } from '../../../../src/linalg/decompose.js';
import { realEigenbasis } from '../../../../src/linalg/eigenbasis.js';
import {
  add,
  blockDiagonal,
  blockMatrix,
  column,
  diag,
  identity,
  multiply,
  rescale,
  row,
  scale,
  subtract,
  transpose,
  type Matrix,
} from '../../../../src/linalg/matrix.js';
import { lyapunov } from '../../../../src/linalg/lyapunov.js';
import { inverse, solve } from '../../../../src/linalg/solve.js';
import { maxAbs } from '../../../../src/linalg/vector.js';
import { boxCorners } from '../../../../src/sets/polytope.js';
import { rowsOf } from '../../../../src/sets/programme.js';
import { inverted } from '../../shared/units.js';
import { onInput, onState } from '../shared/limits.js';
import type { Setup } from '../shared/setup.js';
import { repeated } from './gain.js';
import { absolute, noiseReach, stepOf, type Predictor } from './predictor.js';

/** The rows of the next section, and then of the limits at the steps between, as functions of φ = [x; U]. */
export interface Rows {
  /** Each is at most centre φ + radius |φ| + noise. */
  readonly centre: Matrix;
  readonly radius: Matrix;
  readonly noise: Matrix;
  readonly names: readonly (string | undefined)[];
}

export interface Geometry {
  readonly H: Matrix;
  readonly rows: Rows;
  /** [x; K x] at each vertex of the section, a column each. */
  readonly corners: Matrix;
  /** The limits on φ itself, and how much of each the section takes. */
  readonly limits: { readonly rows: Matrix; readonly use: Matrix; readonly names: readonly string[] };
}

export const rowMaxima = (a: Matrix): Matrix => column(rowsOf(a).map((values) => Math.max(...values)));

export function geometry({ limits, disturbance }: Setup, predictor: Predictor, K: Matrix, T: Matrix): Geometry {
  const { period } = predictor;
  const n = T.rows;
  const H = blockMatrix([[T], [scale(T, -1)]]);
  const [states, inputs] = [limits.filter(onState), limits.filter(onInput)];
  const wanted = [
    ...rowsOf(H).map((_, i) => ({ F: row(H, i), j: period, name: undefined })),
    ...repeated(states, period - 1).flatMap((some, j) => some.map(({ F, name }) => ({ F, j: j + 1, name }))),
  ];
  const reach = noiseReach(predictor, disturbance);
  const rows = {
    centre: blockMatrix(wanted.map(({ F, j }) => [multiply(F, stepOf(predictor.centre, j, n))])),
    radius: blockMatrix(wanted.map(({ F, j }) => [multiply(absolute(F), stepOf(predictor.radius, j, n))])),
    noise: column(wanted.map(({ F, j }) => reach(F, j))),
    names: wanted.map(({ name }) => name),
  };
  const signs = boxCorners({ min: new Float64Array(n).fill(-1), max: new Float64Array(n).fill(1) });
  const corners = multiply(blockMatrix([[identity(n)], [K]]), inverse(T), blockMatrix([signs.map(column)]));
  const stacked = (matrices: readonly Matrix[], cols: number): Matrix => ({
    rows: matrices.length,
    cols,
    data: Float64Array.from(matrices.flatMap(({ data }) => [...data])),
  });
  const onPhi = blockDiagonal([
    stacked(
      states.map(({ F }) => F),
      n,
    ),
    ...repeated(
      stacked(
        inputs.map(({ G }) => G),
        K.rows / period,
      ),
      period,
    ),
  ]);
  const names = [...states, ...repeated(inputs, period).flat()].map(({ name }) => name);
  return { H, rows, corners, limits: { rows: onPhi, use: rowMaxima(multiply(onPhi, corners)), names } };
}

/** η times the section is invariant from `least` up, and within the limits up to `most`. */
export function terminalScales({ H, rows, corners, limits }: Geometry): {
  growth: number;
  least: number;
  most: number;
} {
  const g = rowMaxima(add(multiply(rows.centre, corners), multiply(rows.radius, absolute(corners)))).data;
  const w = rows.noise.data;
  const growth = Math.max(...g.subarray(0, H.rows));
  return {
    growth,
    least: growth < 1 ? Math.max(...g.subarray(0, H.rows).map((value, i) => w[i] / (1 - value))) : Infinity,
    most: Math.min(
      ...g.map((value, i) => (i < H.rows ? Infinity : (1 - w[i]) / value)),
      ...limits.use.data.map((use) => 1 / use),
    ),
  };
}

/** Boxes along the closed loop's eigenvectors, the axes of an invariant ellipsoid and the states, with widths at which each shrinks. */
export function* shapesToTry(setup: Setup, predictor: Predictor, K: Matrix): Generator<Matrix> {
  const { x } = setup.units;
  const n = x.length;
  const lift = blockMatrix([[identity(n)], [K]]);
  const [last, radius] = [predictor.centre, predictor.radius].map((matrix) => stepOf(matrix, predictor.period, n));
  const loop = multiply(last, lift);
  const scaled = rescale(inverted(x), loop, x);
  const round =
    spectralRadius(scaled) < 1 - 1e-9 ? [pseudoInverse(factorSemidefinite(lyapunov(scaled, identity(n))))] : [];
  for (const basis of [realEigenbasis(scaled), ...round.filter(({ cols }) => cols === n), identity(n)]) {
    const { values } = svd(basis);
    if (!(values[n - 1] > 1e-6 * values[0])) continue;
    const V = multiply(diag(x), basis);
    const T = inverse(V);
    const G = add(absolute(multiply(T, loop, V)), multiply(absolute(T), radius, absolute(multiply(lift, V))));
    if (spectralRadius(G) >= 1 - 1e-9) {
      yield T;
      continue;
    }
    const { rows, limits } = geometry(setup, predictor, K, T);
    const room = Float64Array.from(rowsOf(transpose(multiply(limits.rows, lift, V))), (uses) => 1 / maxAbs(uses));
    const farthest = 1000 * (maxAbs(room.filter(Number.isFinite)) || 1);
    const noise = room.map((_, i) => Math.max(rows.noise.data[i], rows.noise.data[n + i]));
    const evenNoise = noise.map((value) => value + 0.02 * (maxAbs(noise) || 1));
    for (const push of [room.map((size) => Math.min(size, farthest)), evenNoise])
      yield multiply(diag(inverted(solve(subtract(identity(n), G), column(push)).data)), T);
  }
}
