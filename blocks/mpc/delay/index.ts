import { smithPredictor } from '../../control/smith-predictor.js';

export const delayControllers = {
  'control.smith-predictor': smithPredictor,
} as const;
