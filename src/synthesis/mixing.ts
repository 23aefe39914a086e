// Gains that are mixed with the weights of the vertices.
import type { Matrix } from '../linalg/matrix.js';
import type { Scheduling } from '../models/model.js';

/** Writes the weight of each vertex at p. A p outside the model is first moved into it. */
export function setWeights(weights: Float64Array, { kind, min, max }: Scheduling, p: Float64Array): void {
  if (kind === 'weights') {
    let total = 0;
    for (let j = 0; j < p.length; j++) total += weights[j] = Math.max(p[j], 0);
    for (let j = 0; j < p.length; j++) weights[j] = total > 0 ? weights[j] / total : 1 / p.length;
    return;
  }
  weights[0] = 1;
  for (let i = 0, filled = 1; i < p.length; i++, filled *= 2) {
    const share = max[i] > min[i] ? Math.min(Math.max((p[i] - min[i]) / (max[i] - min[i]), 0), 1) : 0;
    for (let j = 0; j < filled; j++) {
      weights[filled + j] = weights[j] * share;
      weights[j] *= 1 - share;
    }
  }
}

/** out += the weighted sum of the matrices, times x. One matrix stands for all. */
export function addMixed(out: Float64Array, matrices: readonly Matrix[], weights: Float64Array, x: Float64Array): void {
  for (let j = 0; j < matrices.length; j++) {
    const { rows, cols, data } = matrices[j];
    const weight = matrices.length > 1 ? weights[j] : 1;
    for (let i = 0, at = 0; i < rows; i++) {
      let sum = 0;
      for (let c = 0; c < cols; c++) sum += data[at++] * x[c];
      out[i] += weight * sum;
    }
  }
}

/** The same in place of what `out` holds. */
export function setMixed(out: Float64Array, matrices: readonly Matrix[], weights: Float64Array, x: Float64Array): void {
  const cols = matrices[0].cols;
  for (let i = 0; i < out.length; i++) {
    let total = 0;
    for (let j = 0; j < matrices.length; j++) {
      const { data } = matrices[j];
      let sum = 0;
      for (let c = 0; c < cols; c++) sum += data[i * cols + c] * x[c];
      total += matrices.length > 1 ? weights[j] * sum : sum;
    }
    out[i] = total;
  }
}
