import { minMax } from './min-max.js';

export const lmiControllers = {
  'mpc.min-max': minMax,
} as const;
