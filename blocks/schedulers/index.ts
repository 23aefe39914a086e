import { expression } from './expression.js';
import { random } from './random.js';
import { state } from './state.js';
import { vertex } from './vertex.js';
import { walk } from './walk.js';

export const schedulers = {
  'scheduler.random': random,
  'scheduler.vertex': vertex,
  'scheduler.walk': walk,
  'scheduler.expression': expression,
  'scheduler.state': state,
} as const;
