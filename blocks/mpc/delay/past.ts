// What every controller of a delayed model does about the past.
import type { Model } from '../../../src/models/model.js';
import type { Checks } from '../../control/model-checks.js';

/** For a controller that plans in discrete time. */
export function warnOfSampledDelay({ warn }: Checks, model: Model): void {
  if (model.integrated)
    warn(
      `No sampled model is exact for the delayed state of ${model.label}. This one is right to order dt², and guarantees do not cover the rest. With "discretisation: euler" the plant and the controller agree.`,
    );
}
