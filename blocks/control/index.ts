import { lqr } from './lqr.js';
import { pid } from './pid.js';

export const control = {
  'control.pid': pid,
  'control.lqr': lqr,
} as const;
