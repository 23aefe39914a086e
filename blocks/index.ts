import { lqr } from './control/lqr.js';
import { pid } from './control/pid.js';
import { uniform, vertex as vertexDisturbance } from './disturbances/bounded.js';
import { coloured } from './disturbances/coloured.js';
import { gaussian } from './disturbances/gaussian.js';
import { delay } from './math/delay.js';
import { demux } from './math/demux.js';
import { gain } from './math/gain.js';
import { mux } from './math/mux.js';
import { quantiser } from './math/quantiser.js';
import { rateLimiter } from './math/rate-limiter.js';
import { saturation } from './math/saturation.js';
import { sum } from './math/sum.js';
import { constraints } from './monitors/constraints.js';
import { cost } from './monitors/cost.js';
import { response } from './monitors/response.js';
import { minMax } from './mpc/lmi/min-max.js';
import { linear as linearMpc } from './mpc/nominal/linear.js';
import { linear as linearPlant } from './plants/linear.js';
import { expression as expressionScheduler } from './schedulers/expression.js';
import { random } from './schedulers/random.js';
import { vertex as vertexScheduler } from './schedulers/vertex.js';
import { walk } from './schedulers/walk.js';
import { constant } from './sources/constant.js';
import { expression } from './sources/expression.js';
import { ramp } from './sources/ramp.js';
import { sine } from './sources/sine.js';
import { step } from './sources/step.js';

/** The catalogue, by the type that scenarios write. */
export const blocks = {
  'source.constant': constant,
  'source.expression': expression,
  'source.step': step,
  'source.ramp': ramp,
  'source.sine': sine,
  'disturbance.uniform': uniform,
  'disturbance.vertex': vertexDisturbance,
  'disturbance.gaussian': gaussian,
  'disturbance.coloured': coloured,
  'scheduler.random': random,
  'scheduler.vertex': vertexScheduler,
  'scheduler.walk': walk,
  'scheduler.expression': expressionScheduler,
  'math.gain': gain,
  'math.saturation': saturation,
  'math.delay': delay,
  'math.sum': sum,
  'math.mux': mux,
  'math.demux': demux,
  'math.rate-limiter': rateLimiter,
  'math.quantiser': quantiser,
  'plant.linear': linearPlant,
  'control.pid': pid,
  'control.lqr': lqr,
  'mpc.linear': linearMpc,
  'mpc.min-max': minMax,
  'monitor.cost': cost,
  'monitor.constraints': constraints,
  'monitor.response': response,
} as const;
