import { linear } from './linear.js';

export const plants = {
  'plant.linear': linear,
} as const;
