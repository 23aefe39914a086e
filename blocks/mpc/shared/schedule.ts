// The scheduling signal of a controller that measures it.
import { copy } from '../../../src/linalg/vector.js';
import { admits, type Model } from '../../../src/models/model.js';
import type { HasModel } from './common.js';
import type { Watch } from './promise.js';

export const scheduleInput = {
  size: ({ model }: HasModel) => model.scheduling.size,
  optional: ({ model }: HasModel) => model.vertices.length === 1,
  doc: 'The scheduling signal. A model without uncertainty needs none.',
};

/** Returns a function, to be called once in each step, that counts a `p` outside its range or beyond its rate bounds. */
export function createScheduleCheck(
  { scheduling }: Pick<Model, 'scheduling'>,
  { inputs: { p }, wired }: { readonly inputs: { readonly p: Float64Array }; readonly wired: { readonly p: boolean } },
  watch: Watch,
): (k: number) => void {
  const { min, max, rate } = scheduling;
  const last = p.map(() => NaN);
  return (k) => {
    if (!wired.p) return;
    if (!admits(scheduling, p)) watch.assumptionBroken(k, 'p is outside the uncertainty of the model.');
    for (let i = 0; i < p.length; i++) {
      if (Math.abs(p[i] - last[i]) > rate[i] + 1e-9 * (Math.abs(min[i]) + Math.abs(max[i])))
        watch.assumptionBroken(k, 'p changes faster than its rate bounds allow.');
    }
    copy(last, p);
  };
}
