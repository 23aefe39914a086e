// A gain and an invariant ellipsoid that are found once, at one state, and then end every prediction.
import { keep } from '../../../src/engine/keep.js';
import type { DesignContext } from '../../../src/engine/block.js';
import { scale, type Matrix } from '../../../src/linalg/matrix.js';
import * as param from '../../../src/param.js';
import type { MatrixInput, Param } from '../../../src/params/param.js';
import { describeFailure, headroom } from './certificate.js';
import { gaugeOf } from './ellipsoid.js';
import type { Certificate, Failure } from './frame.js';
import type { ScaledData } from './scaled.js';
import { basisOf, fitState, type LmiDesign, type LmiParams } from './setup.js';

/** In the user's units. It is stored, so its layout must not change. */
export interface Terminal {
  readonly K: Matrix;
  /** From x, the gain costs at most |factor x|². */
  readonly factor: Matrix;
  /** The gain meets the constraints wherever that cost is at most this. Infinite if nothing is constrained. */
  readonly level: number;
}

/** The level is as high as the constraints allow, so that a small first state does not make for a small set. */
export function terminalOf(data: ScaledData, certificate: Certificate): Terminal {
  const { gains, ellipsoids, cost } = certificate;
  return {
    K: gains[0],
    factor: scale(gaugeOf(ellipsoids[0]), Math.sqrt(cost)),
    level: cost * Math.max(1, headroom(data, certificate)) ** 2,
  };
}

export const designStateParam = (what: string): Param<MatrixInput, Float64Array | undefined, false> =>
  param
    .vector(
      `The state at which ${what} designed, off line; that design can be saved. Default: each run's first state other than zero.`,
    )
    .optional();

/** Nothing if there is no `designState`. `basis` has the controller's own parameters that `make` depends on. */
export function designAtState<T extends object>(
  context: DesignContext<LmiParams & { readonly designState?: Float64Array }, 'x', 'u'>,
  design: LmiDesign,
  basis: Readonly<Record<string, unknown>>,
  make: (state: Float64Array) => T | Failure,
): T | undefined {
  const { model } = context.params;
  const designState = fitState(context, model, context.params.designState);
  if (!designState) return undefined;
  return keep(context, {
    version: 1,
    basis: { ...basisOf(model, design), ...basis, designState },
    make() {
      const found = make(designState);
      return 'status' in found
        ? context.reject('designState', `${describeFailure(found)}. Move it nearer the origin.`)
        : found;
    },
  });
}
