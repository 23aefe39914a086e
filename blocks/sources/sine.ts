import * as param from '../../src/param.js';
import { timedSource } from './timed.js';

export const sine = timedSource({
  type: 'source.sine',
  summary: 'A sine wave.',
  details: '`y = bias + amplitude * sin(2 pi frequency t + phase)`.',
  params: {
    amplitude: param.perEntry('The peak about the bias.').default(1),
    frequency: param.perEntry('In hertz.'),
    phase: param.perEntry('In radians.').default(0),
    bias: param.perEntry('The mean.').default(0),
  },
  vectors: ({ amplitude, frequency, phase, bias }) => [amplitude, frequency, phase, bias],
  signal(params, port, tickLength) {
    const [amplitude, phase, bias] = [
      params.amplitude.fit(...port),
      params.phase.fit(...port),
      params.bias.fit(...port),
    ];
    const perTick = params.frequency.fit(...port).map((frequency) => 2 * Math.PI * frequency * tickLength);
    return (k, out) => {
      for (let i = 0; i < out.length; i++) out[i] = bias[i] + amplitude[i] * Math.sin(perTick[i] * k + phase[i]);
    };
  },
});
