import { area, bound, cost, each, first, metric, ofRun, outcome } from './measure.js';

const RATES = ['lpv-tube-rates', 'robust', 'lpv', 'rate', undefined];
const violations = metric('limits.violations');
const setAfterOneStep = ofRun(({ rows }) => 100 * rows('mpc.volume')[1][0]);

export const tubePapers = [
  {
    authors: 'Fleming, Hawari and Cannon',
    title: 'Robust tube MPC using gain-scheduled policies for a class of LPV systems',
    blocks: ['mpc.lpv-tube'],
    scenarios: ['lpv-tube-sigmoid', 'lpv-tube-rates'],
    rows: [
      ['Example 1, first input', '-2', first('mpc.u')('lpv-tube-sigmoid')],
      ['Cost at horizons of 5; 10', '11.2; 11.1', ...each(cost, 'lpv-tube-sigmoid', undefined, 'longer')],
      ['Example 2, cost: robust; LPV; with rate bounds; scheduled', '4530; 4522; 3045; 3002', ...each(cost, ...RATES)],
      ['Their feasible areas', '5863; 7731; 8979; 9824', ...each(area, ...RATES)],
    ],
    why: `The first example and the first two costs of the second agree within 2%. The last two do not: a local search over all inputs and
      parameters found no cost below 3375 from that state. Of the areas only the order agrees. We correct the sign of the gain, the cost
      bound and the multipliers, and the course of the parameters is ours.`,
  },
  {
    authors: 'Bujarbaruah, Rosolia, Stürz and Borrelli',
    title: 'A Simple Robust MPC for Linear Systems with Parametric and Additive Uncertainty',
    blocks: ['mpc.adaptive-horizon'],
    scenarios: ['adaptive-horizon'],
    rows: [
      ['Feasible area, of 256 within the bounds', 'a plot', area('adaptive-horizon')],
      ['From (7, 0); from (8, 8)', 'a plot', ...each(outcome, 'adaptive-horizon', 'edge', 'corner')],
      [
        'Steps that break a bound: on line; under `roll-out`',
        'none',
        ...each(violations, 'adaptive-horizon', 'farther', 'roll-out'),
      ],
    ],
    why: `The paper gives areas only as ratios to methods that we do not have. Its model comes from the authors' code. Nothing that we
      can check disagrees.`,
  },
  {
    authors: 'Saccani, Ferrari-Trecate, Zeilinger and Köhler',
    title: 'Homothetic tube model predictive control with multi-step predictors',
    blocks: ['mpc.multi-step-tube'],
    scenarios: ['multi-step-tube'],
    rows: [
      ["With the authors' gain, tube and terminal set", 'feasible', outcome('multi-step-tube')],
      [
        'Bound; cost; steps that break a bound',
        'no closed loop',
        ...[bound, cost, violations].map((measure) => measure('multi-step-tube')),
      ],
    ],
    why: `The paper's table counts 120,000 unknowns. For intervals we solve an equivalent problem with far fewer, so that count does not
      apply. Our intervals stand in for the authors' identified ones, and are one to three times as wide. We do not redraw its plot of an
      open-loop tube.`,
  },
  {
    authors: 'Dey and Bhasin',
    title: 'Adaptive Tube MPC: Beyond a Common Quadratically Stabilizing Feedback Gain',
    blocks: ['mpc.adaptive-tube'],
    scenarios: ['adaptive-tube'],
    rows: [
      [
        'Cost with learning; without',
        'lower with, in plots',
        ...each(cost, 'adaptive-tube', 'every-step', 'no-learning'),
      ],
      ['Per cent of the parameter set left after one step', 'shrinks', setAfterOneStep('adaptive-tube', 'every-step')],
      [
        'Steps in `backup`, with twice the Riccati weight; with that weight',
        'not given',
        ...each(metric('mpc.backups'), 'adaptive-tube', 'every-step', 'riccati'),
      ],
      [
        'The plant as printed: steps that contradict the set',
        'none',
        metric('mpc.brokenAssumptions')('adaptive-tube', 'printed-plant'),
      ],
    ],
    why: `Learning lowers the cost, as claimed. The printed plant lies outside its own polytope, so we correct one sign. The paper's test
      for an update always fails with the Riccati terminal weight, so our default is twice that weight.`,
  },
];
