import { smithPredictor } from '../../control/smith-predictor.js';
import { continuous } from './continuous/continuous.js';
import { oneStep } from './one-step/one-step.js';
import { sls } from './sls/sls.js';

export const delayControllers = {
  'control.smith-predictor': smithPredictor,
  'mpc.delay-one-step': oneStep,
  'mpc.sls': sls,
  'mpc.delay-continuous': continuous,
} as const;
