import { freeMoves } from './free-moves/free-moves.js';
import { minMax } from './min-max.js';
import { normBounded } from './norm-bounded/norm-bounded.js';
import { interpolated } from './offline/interpolated.js';
import { offline } from './offline/offline.js';
import { predictionDynamics } from './prediction/prediction-dynamics.js';
import { scheduled } from './scheduled.js';

export const lmiControllers = {
  'mpc.min-max': minMax,
  'mpc.scheduled': scheduled,
  'mpc.free-moves': freeMoves,
  'mpc.norm-bounded': normBounded,
  'mpc.offline': offline,
  'mpc.interpolated': interpolated,
  'mpc.prediction-dynamics': predictionDynamics,
} as const;
