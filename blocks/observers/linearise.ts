// The matrices of a nonlinear model at an estimate, by central differences.
import { identity, zeros, type Matrix } from '../../src/linalg/matrix.js';
import { allFinite, copy } from '../../src/linalg/vector.js';
import type { Dynamics } from '../../src/models/model.js';
import type { Trouble } from '../../src/models/motion.js';
import type { NonlinearModel } from '../../src/models/nonlinear.js';
import { createStepMap } from '../../src/models/step-map.js';

/** Where the model is evaluated. Write to it before each call. */
export interface Point {
  readonly x: Float64Array;
  readonly u: Float64Array;
  readonly d: Float64Array;
  readonly p: Float64Array;
  k: number;
}

export interface Lineariser {
  readonly point: Point;
  /** B and D stay zero. */
  readonly dynamics: Dynamics;
  /** Writes the output and C. P is the covariance of x, which sets the steps. */
  output(y: Float64Array, P: Matrix): void;
  /** Writes the next state, A and E, or says why there is none. */
  step(next: Float64Array, P: Matrix, Q: Matrix): Trouble | undefined;
}

/**
 * A step is a share of the entry's standard deviation, which has its units, or else a smaller share of its value, which
 * keeps it above rounding. An integrator's error calls for longer steps.
 */
const SHARES = { exact: { spread: 1e-4, value: 1e-7 }, integrated: { spread: 1e-3, value: 1e-5 } };

/** Returns a function that fills `slope` with the derivative of `evaluate` by `argument`, where its value is `centre`. */
function createDifferencer(
  slope: Matrix,
  argument: Float64Array,
  evaluate: (out: Float64Array) => boolean,
  shares: (typeof SHARES)['exact'],
): (centre: Float64Array, covariance: Matrix) => void {
  const { rows, cols, data } = slope;
  const [above, below] = [new Float64Array(rows), new Float64Array(rows)];
  return (centre, covariance) => {
    for (let j = 0; j < cols; j++) {
      const kept = argument[j];
      const step = Math.max(
        shares.spread * Math.sqrt(Math.abs(covariance.data[j * (cols + 1)])),
        shares.value * Math.abs(kept),
      );
      // At the edge of the model's domain, as for a root at zero, one side has to do.
      argument[j] = kept + step;
      const high = evaluate(above) ? argument[j] : kept;
      argument[j] = kept - step;
      const low = evaluate(below) ? argument[j] : kept;
      argument[j] = kept;
      if (high === kept) copy(above, centre);
      if (low === kept) copy(below, centre);
      for (let i = 0; i < rows; i++) data[i * cols + j] = high > low ? (above[i] - below[i]) / (high - low) : 0;
    }
  };
}

export function createLineariser(model: NonlinearModel): Lineariser {
  const { states: n, inputs, outputs, disturbances, equations } = model;
  const [x, u, w, d, p] = [n, inputs, disturbances, model.measured, model.scheduling.size].map(
    (size) => new Float64Array(size),
  );
  const point = { x, u, d, p, k: 0 };
  const E = equations.additive ? identity(n) : zeros(n, disturbances);
  const dynamics = { A: zeros(n, n), B: zeros(n, inputs), C: zeros(outputs, n), D: zeros(outputs, inputs), E };
  const map = createStepMap(model);
  const advance = (out: Float64Array): boolean => !map(out, x, u, w, p, point.k, d) && allFinite(out);
  const measure = (out: Float64Array): boolean => (model.output(out, x, u, p, point.k, d), allFinite(out));
  const shares = equations.continuous ? SHARES.integrated : SHARES.exact;
  const [byState, byNoise] = [
    createDifferencer(dynamics.A, x, advance, shares),
    createDifferencer(E, w, advance, shares),
  ];
  const ofOutput = createDifferencer(dynamics.C, x, measure, SHARES.exact);
  return {
    point,
    dynamics,
    output(y, P) {
      measure(y);
      ofOutput(y, P);
    },
    step(next, P, Q) {
      const trouble = map(next, x, u, w, p, point.k, d);
      if (trouble) return trouble;
      byState(next, P);
      if (!equations.additive) byNoise(next, Q);
      return undefined;
    },
  };
}
