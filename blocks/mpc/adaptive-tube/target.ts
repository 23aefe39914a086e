// The kit's target is a point of rest of the nominal model. The tube is planned about that of the estimate.
import { blockMatrix, multiplyVector, offsetShift, submatrix, subtract, type Matrix, type Run } from 'loopwire/control';
import type { Ingredients } from './ingredients.js';

/** Where the estimate is at rest with the outputs of the target. */
export interface RestingPoint {
  /** From the target. */
  readonly x: Float64Array;
  readonly u: Float64Array;
  /** What is left of each limit there. */
  readonly room: Float64Array;
  /** The factor by which the terminal set's centres shrink to fit that. Below 0, not even the cross-section fits. */
  readonly share: number;
}

const valueOf = ({ data }: Matrix, v: Float64Array): number => v.reduce((sum, entry, j) => sum + data[j] * entry, 0);

export function restingPoint({ spec, target, room, moving }: Run, { A, B, margins }: Ingredients): RestingPoint {
  const { nominal, states: n, inputs: m } = spec.model;
  if (!moving) return { x: new Float64Array(n), u: new Float64Array(m), room, share: 1 };
  // At the target, the estimate's difference from the nominal model acts as a steady disturbance.
  const unrest = multiplyVector(blockMatrix([[subtract(A, nominal.A), subtract(B, nominal.B)]]), target);
  const { shift } = offsetShift({ ...nominal, A, B }, spec);
  const point = multiplyVector(submatrix(shift, 0, 0, n + m, n), unrest);
  const left = room.map((given, i) => {
    const row = blockMatrix([[spec.limits[i].F, spec.limits[i].G]]);
    // An offset of the output may widen a limit, but the estimate's error is bounded only within the limit as it was.
    return Math.min(given, 1 - valueOf(row, target)) - valueOf(row, point);
  });
  const share = Math.min(1, ...left.map((each, i) => (each - margins[i]) / (1 - margins[i])));
  return { x: point.subarray(0, n), u: point.subarray(n), room: left, share };
}
