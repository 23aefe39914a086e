import { minMax } from './min-max.js';
import { interpolated } from './offline/interpolated.js';
import { offline } from './offline/offline.js';
import { scheduled } from './scheduled.js';

export const lmiControllers = {
  'mpc.min-max': minMax,
  'mpc.scheduled': scheduled,
  'mpc.offline': offline,
  'mpc.interpolated': interpolated,
} as const;
