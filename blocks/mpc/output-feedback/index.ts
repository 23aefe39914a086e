import { riskAdjusted } from './risk/risk-adjusted.js';

export const outputFeedbackControllers = {
  'mpc.risk-adjusted': riskAdjusted,
} as const;
