import { constraints } from './constraints.js';
import { cost } from './cost.js';
import { estimation } from './estimation.js';
import { response } from './response.js';

export const monitors = {
  'monitor.cost': cost,
  'monitor.constraints': constraints,
  'monitor.response': response,
  'monitor.estimation': estimation,
} as const;
