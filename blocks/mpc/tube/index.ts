import { withDelays } from '../delay/augmented.js';
import { adaptiveTube } from './adaptive/adaptive-tube.js';
import { setMembership } from './adaptive/set-membership.js';
import { homotheticTube } from './homothetic.js';
import { adaptiveHorizon } from './horizon/adaptive-horizon.js';
import { lpvTube } from './lpv/lpv-tube.js';
import { multiStep } from './multi-step/multi-step-tube.js';

const stored = { boundStored: true };

export const tubeControllers = {
  'mpc.homothetic-tube': withDelays(homotheticTube),
  'mpc.lpv-tube': withDelays(lpvTube),
  'mpc.adaptive-horizon': withDelays(adaptiveHorizon, stored),
  'mpc.multi-step-tube': withDelays(multiStep),
  'mpc.adaptive-tube': withDelays(adaptiveTube, stored),
  'observer.set-membership': setMembership,
} as const;
