import { channels } from '../channels/index.js';
import { disturbance } from './disturbance.js';
import { extendedKalman } from './extended-kalman.js';
import { kalman } from './kalman.js';
import { luenberger } from './luenberger.js';
import { movingHorizon } from './moving-horizon.js';
import { robust } from './robust.js';
import { setMembership } from './set-membership.js';

export const observers = {
  ...channels,
  'observer.luenberger': luenberger,
  'observer.robust': robust,
  'observer.kalman': kalman,
  'observer.extended-kalman': extendedKalman,
  'observer.moving-horizon': movingHorizon,
  'observer.disturbance': disturbance,
  'observer.set-membership': setMembership,
} as const;
