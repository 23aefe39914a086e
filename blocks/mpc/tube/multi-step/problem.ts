// The small form of the problem: one vector t ≥ |φ| for each stage and vertex stands in for all the intervals.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import {
  blockMatrix,
  diag,
  identity,
  multiply,
  row,
  submatrix,
  transpose,
  zeros,
} from '../../../../src/linalg/matrix.js';
import { inverse } from '../../../../src/linalg/solve.js';
import { mul, part, stack, sub, sum, type Affine, type Operand } from '../../../../src/optim/model/affine.js';
import { Problem, type Parameter } from '../../../../src/optim/model/problem.js';
import { image } from '../../../../src/sets/polyhedron.js';
import { rowsOf } from '../../../../src/sets/programme.js';
import { onState } from '../shared/limits.js';
import type { Successors } from '../shared/narrow.js';
import type { Stage } from '../shared/sections.js';
import type { MultiStepDesign } from './design.js';
import { repeated } from './gain.js';
import { geometry, rowMaxima } from './shape.js';

export interface MultiStepTube {
  readonly qp: Problem;
  readonly state: Parameter;
  readonly stages: Stage[];
  /** In each period, the nominal inputs and the nominal states after them. */
  readonly nominal: { readonly inputs: Affine; readonly states: Affine }[];
}

/** The constraints of the tube, but for the terminal set. */
export function multiStepTube(design: MultiStepDesign, horizon: number): MultiStepTube {
  const { K, T, predictor, units } = design;
  const { H, rows, corners, limits } = geometry(design, predictor, K, T);
  const n = T.rows;
  const sizes = Float64Array.from([...units.x, ...repeated([...units.u], predictor.period).flat()]);
  const uncertain = rowsOf(transpose(rows.radius)).flatMap((radii, c) => (radii.some(Boolean) ? [c] : []));
  const pick = blockMatrix([[zeros(0, sizes.length)], ...uncertain.map((c) => [row(identity(sizes.length), c)])]);
  const widths = multiply(rows.radius, transpose(pick));
  const qp = new Problem();
  const state = qp.parameter(n);
  const tube: MultiStepTube = { qp, state, stages: [], nominal: [] };

  // A first section that is more than the state itself would gain nothing.
  let [z, alpha, x]: Operand[] = [state, 0, state];
  for (let l = 0; l < horizon; l++) {
    const U = mul(diag(sizes.subarray(n)), qp.vector(K.rows));
    const middle = stack(z, U);
    const use = sum(mul(limits.rows, middle), mul(limits.use, alpha));
    const skipped = l === 0 ? design.limits.filter(onState).length : 0;
    limits.names.forEach((name, i) => i >= skipped && qp.atMost(part(use, i, 0, 1, 1), 1, name));

    const [centre, scale] = [mul(inverse(T), qp.vector(n)), qp.scalar()];
    const room = stack(sum(mul(H, centre), scale), new Float64Array(rows.names.length - H.rows).fill(1));
    const base = sub(sum(mul(rows.centre, middle), rows.noise), room);
    const require = (excess: Affine): void =>
      rows.names.forEach((name, i) => qp.atMost(part(excess, i, 0, 1, 1), 0, name));
    if (uncertain.length === 0) require(sum(base, mul(rowMaxima(multiply(rows.centre, corners)), alpha)));
    for (let v = 0; uncertain.length > 0 && v < (l === 0 ? 1 : corners.cols); v++) {
      const corner = submatrix(corners, 0, v, corners.rows, 1);
      const phi = mul(pick, sum(middle, mul(corner, alpha)));
      const t = mul(diag(uncertain.map((c) => sizes[c])), qp.vector(uncertain.length));
      qp.atMost(phi, t);
      qp.atMost(mul(-1, phi), t);
      require(sum(base, mul(multiply(rows.centre, corner), alpha), mul(widths, t)));
    }
    const V = sub(U, mul(K, z));
    tube.stages.push({ z, alpha, v: V });
    [z, alpha] = [centre, scale];

    const inputs = sum(mul(K, x), V);
    const states = mul(predictor.centre, stack(x, inputs));
    x = mul(diag(units.x), qp.vector(n));
    qp.equal(x, part(states, states.rows - n, 0, n, 1));
    tube.nominal.push({ inputs, states: stack(part(states, 0, 0, states.rows - n, 1), x) });
  }
  tube.stages.push({ z, alpha, v: new Float64Array(K.rows) });
  return tube;
}

/** Adds the terminal set and the nominal cost. */
export function regulate({ qp, state, stages, nominal }: MultiStepTube, { Q, R, P, T, eta }: MultiStepDesign): void {
  const { z, alpha } = stages[stages.length - 1];
  for (const sign of [1, -1]) qp.atMost(sum(mul(sign, T, z), alpha), eta, 'the terminal set');
  const [Qh, Rh, Ph] = [Q, R, P].map(factorSemidefinite);
  const pieces = (whole: Affine, size: number): Affine[] =>
    Array.from({ length: whole.rows / size }, (_, k) => part(whole, k * size, 0, size, 1));
  const states = [state, ...nominal.flatMap(({ states }) => pieces(states, Q.rows))];
  states.forEach((x, k) => qp.minimizeSquares(mul(k < states.length - 1 ? Qh : Ph, x)));
  for (const { inputs } of nominal) for (const u of pieces(inputs, R.rows)) qp.minimizeSquares(mul(Rh, u));
}

export function successorsOf(design: MultiStepDesign): Successors {
  const { rows } = geometry(design, design.predictor, design.K, design.T);
  return (x, V) => {
    const phi = Float64Array.of(...x, ...image(design.K, x, V));
    return image(rows.centre, phi, image(rows.radius, phi.map(Math.abs), rows.noise.data));
  };
}
