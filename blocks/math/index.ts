import { delay } from './delay.js';
import { demux } from './demux.js';
import { staticFunction } from './function.js';
import { gain } from './gain.js';
import { mux } from './mux.js';
import { quantiser } from './quantiser.js';
import { rateLimiter } from './rate-limiter.js';
import { saturation } from './saturation.js';
import { sum } from './sum.js';
import { variableDelay } from './variable-delay.js';

export const math = {
  'math.gain': gain,
  'math.function': staticFunction,
  'math.saturation': saturation,
  'math.delay': delay,
  'math.variable-delay': variableDelay,
  'math.sum': sum,
  'math.mux': mux,
  'math.demux': demux,
  'math.rate-limiter': rateLimiter,
  'math.quantiser': quantiser,
} as const;
