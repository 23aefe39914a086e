import { withDelays } from '../delay/augmented.js';
import { adaptiveTube } from './adaptive/adaptive-tube.js';
import { setMembership } from './adaptive/set-membership.js';

const stored = { boundStored: true };

export const tubeControllers = {
  'mpc.adaptive-tube': withDelays(adaptiveTube, stored),
  'observer.set-membership': setMembership,
} as const;
