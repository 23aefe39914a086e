import { constraints } from './constraints.js';
import { cost } from './cost.js';
import { response } from './response.js';

export const monitors = {
  'monitor.cost': cost,
  'monitor.constraints': constraints,
  'monitor.response': response,
} as const;
