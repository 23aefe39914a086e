import { lqr } from './lqr.js';
import { pid } from './pid.js';
import { supervisor } from './supervisor.js';

export const control = {
  'control.pid': pid,
  'control.lqr': lqr,
  'control.supervisor': supervisor,
} as const;
