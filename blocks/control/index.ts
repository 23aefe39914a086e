import { lqr } from './lqr.js';
import { pid } from './pid.js';
import { smithPredictor } from './smith-predictor.js';
import { supervisor } from './supervisor.js';

export const control = {
  'control.pid': pid,
  'control.lqr': lqr,
  'control.smith-predictor': smithPredictor,
  'control.supervisor': supervisor,
} as const;
