import { linear } from './linear.js';
import { nonlinear } from './nonlinear.js';

export const plants = {
  'plant.linear': linear,
  'plant.nonlinear': nonlinear,
} as const;
