import { inputOutput } from './input-output.js';
import { linear } from './linear.js';
import { nonlinear } from './nonlinear.js';

export const plants = {
  'plant.linear': linear,
  'plant.nonlinear': nonlinear,
  'plant.input-output': inputOutput,
} as const;
