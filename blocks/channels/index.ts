import { actuator } from './actuator.js';
import { sensor } from './sensor.js';

export const channels = {
  'sensor.channel': sensor,
  'actuator.channel': actuator,
} as const;
