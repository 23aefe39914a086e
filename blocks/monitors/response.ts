import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';

export const response = defineBlock({
  type: 'monitor.response',
  summary: 'Measures settling time, peaks and overshoot.',
  details: 'The error is `y - r`. For a vector, each metric is that of the worst entry.',
  params: {
    tolerance: param
      .number("The settling band, as a share of the entry's largest error.", { above: 0, max: 1 })
      .default(0.02),
    band: param.perEntry("The settling band in the signal's units, in place of `tolerance`.", { above: 0 }).optional(),
  },
  inputs: {
    y: { size: ({ band }) => band?.size, doc: 'The response.' },
    r: { size: 'y', optional: true, doc: 'Its target.' },
  },
  metrics: {
    settlingTime: 'The time from which the error stays in the band. NaN if it is outside in the last row.',
    peak: 'The largest magnitude of `y`.',
    peakTime: 'When that first occurs.',
    overshoot: 'How far `y` goes past the target, as a share of the largest error on the side from which it came.',
    finalError: 'The magnitude of the error in the last row.',
  },
  roles: { settlingTime: 'cost', overshoot: 'cost', finalError: 'cost' },
  quickDesign: true,
  design: ({ params, sizes }) => params.band?.fit(sizes.y),
  create({ params: { tolerance }, design: band, inputs: { y, r }, every, tickLength }) {
    const [side, approach, beyond, error] = [y.slice(), y.slice(), y.slice(), y.slice()];
    const peak = Float64Array.of(-1);
    let [peakTick, settledTick, lastTick] = [0, 0, -1];
    return {
      update(k) {
        for (let i = 0; i < y.length; i++) {
          const signed = y[i] - r[i];
          error[i] = Math.abs(signed);
          if (side[i] === 0) side[i] = Math.sign(signed);
          approach[i] = Math.max(approach[i], side[i] * signed);
          beyond[i] = Math.max(beyond[i], -side[i] * signed);
          // The largest error so far will do: if a larger one comes, it is itself outside the band, and later.
          if (error[i] > (band ? band[i] : tolerance * Math.max(approach[i], beyond[i]))) settledTick = k + every;
          if (Math.abs(y[i]) > peak[0]) {
            peak[0] = Math.abs(y[i]);
            peakTick = k;
          }
        }
        lastTick = k;
      },
      metrics() {
        const ifAny = (value: number): number => (lastTick < 0 ? NaN : value);
        return {
          settlingTime: settledTick > lastTick ? NaN : settledTick * tickLength,
          peak: ifAny(peak[0]),
          peakTime: ifAny(peakTick * tickLength),
          overshoot: ifAny(Math.max(...beyond.map((distance, i) => distance / (approach[i] || 1)))),
          finalError: ifAny(Math.max(...error)),
        };
      },
    };
  },
});
