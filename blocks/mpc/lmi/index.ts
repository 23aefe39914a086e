import { withDelays } from '../delay/augmented.js';
import { freeMoves } from './free-moves/free-moves.js';
import { normBounded } from './norm-bounded/norm-bounded.js';
import { interpolated } from './offline/interpolated.js';
import { offline } from './offline/offline.js';
import { predictionDynamics } from './prediction/prediction-dynamics.js';
import { scheduled } from './scheduled.js';

export const lmiControllers = {
  'mpc.scheduled': withDelays(scheduled),
  'mpc.free-moves': withDelays(freeMoves),
  'mpc.norm-bounded': withDelays(normBounded),
  'mpc.offline': withDelays(offline),
  'mpc.interpolated': withDelays(interpolated),
  'mpc.prediction-dynamics': withDelays(predictionDynamics),
} as const;
