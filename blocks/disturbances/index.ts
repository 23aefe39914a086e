import { uniform, vertex } from './bounded.js';
import { coloured } from './coloured.js';
import { gaussian } from './gaussian.js';

export const disturbances = {
  'disturbance.uniform': uniform,
  'disturbance.vertex': vertex,
  'disturbance.gaussian': gaussian,
  'disturbance.coloured': coloured,
} as const;
