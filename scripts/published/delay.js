import { bound, cost, each, last, metric, ofRun, outcome, peak } from './measure.js';

const firstBackup = ofRun(({ transitions }) => transitions.find(({ to }) => to === 'backup')?.k ?? 'none');
const whole = (chosen) => ({ case: chosen, set: { 'clock.steps': 4000 } });

export const delayPapers = [
  {
    authors: 'Shi, Chai and Yue',
    title: 'Robust One-step Model Predictive Control for Discrete Time-delay Systems',
    blocks: ['mpc.delay-one-step'],
    scenarios: ['truck-one-step', 'stabilising-delay'],
    rows: [
      [
        'Example 1, cost of `independent`; `dependent`',
        'both converge, in plots',
        ...each(cost, 'truck-one-step', 'independent', undefined),
      ],
      ['Largest input', 'within π', peak('mpc.u')('truck-one-step')],
      [
        'Example 2, `independent`; `dependent`',
        'infeasible; feasible',
        ...each(outcome, 'stabilising-delay', 'independent', undefined),
      ],
      ['Length of its last state', 'converges', last('plant.x')('stabilising-delay')],
    ],
    why: "These agree. The history and the plant's course are ours.",
  },
  {
    authors: 'Chen, Li, Preciado and Matni',
    title: 'Robust Model Predictive Control of Time-Delay Systems through System Level Synthesis',
    blocks: ['mpc.sls'],
    scenarios: ['truck-sls', 'many-delays'],
    rows: [
      [
        'Length of the first state; of the last',
        'converges',
        ofRun(({ rows }) => Math.hypot(...rows('plant.x')[0]))('truck-sls'),
        last('plant.x')('truck-sls'),
      ],
      ['Steps that break a bound', 'none', metric('limits.violations')('truck-sls')],
      [
        'First step without a solution: this run; with the opposite drift',
        'none, in one run',
        ...each(firstBackup, 'truck-sls', undefined, 'lost'),
      ],
      ['Bound with delays of 8 and 4', 'times only', bound('many-delays')],
    ],
    why: `The paper's run reproduces, but the method has no recursive feasibility, and another admissible drift loses it. We keep the first
      column of the filter at zero: left free, as printed, it makes the cost meaningless. [Performance](performance.md) times the sizes
      of its table.`,
  },
  {
    authors: 'Lee and Han',
    title: 'An Improved Receding Horizon Control for Time-Delay Systems',
    blocks: ['mpc.delay-continuous'],
    scenarios: ['rocket-motor'],
    rows: [
      [
        '`independent`; `dependent`',
        'infeasible; feasible',
        ...each(outcome, 'rocket-motor', 'independent', undefined),
      ],
      [
        'Bound at horizons of 0.2; 0.6; 1',
        'falling',
        ...each(bound, 'rocket-motor', ...['short', 'medium', 'long'].map(whole)),
      ],
      [
        'Their integrated costs',
        'falling, in plots',
        ...each(cost, 'rocket-motor', ...['short', 'medium', 'long'].map(whole)),
      ],
      [
        'The same with other admissible weights',
        'falling, in plots',
        ...each(
          cost,
          'rocket-motor',
          ...[100, 300, 500].map((horizon) => ({
            case: 'delta-1',
            set: { 'clock.dt': 0.002, 'clock.steps': 20_000, 'blocks.mpc.horizon': horizon },
          })),
        ),
      ],
    ],
    why: `The paper omits its terminal weights. Its theory makes the bound fall with the horizon, and it does. The integrated cost falls for
      some weights that satisfy its inequality, and rises for others.`,
  },
];
