import { constant } from './constant.js';
import { expression } from './expression.js';
import { file } from './file.js';
import { ramp } from './ramp.js';
import { sine } from './sine.js';
import { step } from './step.js';

export const sources = {
  'source.constant': constant,
  'source.expression': expression,
  'source.step': step,
  'source.ramp': ramp,
  'source.sine': sine,
  'source.file': file,
} as const;
