import * as param from '../../src/param.js';
import { timedSource } from './timed.js';

export const ramp = timedSource({
  type: 'source.ramp',
  summary: 'A value that starts to rise at a constant rate.',
  details: '`y = initial + slope * max(0, t - time)`.',
  params: {
    slope: param.perEntry('The change in one second.').default(1),
    time: param.number('When it starts, in seconds.').default(0),
    initial: param.perEntry('The value until then.').default(0),
  },
  vectors: ({ slope, initial }) => [slope, initial],
  signal(params, port, tickLength) {
    const [slope, initial] = [params.slope.fit(...port), params.initial.fit(...port)];
    const { time } = params;
    return (k, out) => {
      for (let i = 0; i < out.length; i++) out[i] = initial[i] + slope[i] * Math.max(0, k * tickLength - time);
    };
  },
});
