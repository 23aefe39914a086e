import { sls } from './sls/sls.js';

export const delayControllers = {
  'mpc.sls': sls,
} as const;
