import { withDelays } from '../delay/augmented.js';
import { inputOutput } from './input-output/input-output.js';
import { quasiMinMax } from './quasi/quasi-min-max.js';
import { riskAdjusted } from './risk/risk-adjusted.js';

export const outputFeedbackControllers = {
  'mpc.quasi-min-max': withDelays(quasiMinMax),
  'mpc.input-output': inputOutput,
  'mpc.risk-adjusted': riskAdjusted,
} as const;
