import { channels } from '../channels/index.js';
import { disturbance } from './disturbance.js';
import { kalman } from './kalman.js';
import { luenberger } from './luenberger.js';
import { movingHorizon } from './moving-horizon.js';
import { robust } from './robust.js';

export const observers = {
  ...channels,
  'observer.luenberger': luenberger,
  'observer.robust': robust,
  'observer.kalman': kalman,
  'observer.moving-horizon': movingHorizon,
  'observer.disturbance': disturbance,
} as const;
