// Learning in the user's terms: under a supervisor, at set-points, and about operating points.
import { describe, expect, test } from 'vitest';
import { near } from '../support/numbers.js';
import { simulate } from '../support/simulate.js';

// The plant that runs is x+ = 0.85 x + 0.45 u + w. The nominal one has 0.8 and 0.5.
const model = { parameters: { a: [0.7, 0.9], b: [0.4, 0.6] }, A: 'a', B: 'b' };
const TRUTH = [0.85, 0.45];
const source = (value) => ({ type: 'source.expression', value });

function loop({ steps, mpc = {}, blocks = {}, wires = ['mpc.u -> plant.u, limits.u'], x0 = 0, noise = 0.002 }) {
  const { constraints = { x: 5, u: 3 } } = mpc;
  return simulate({
    clock: { steps },
    models: { model },
    blocks: {
      truth: source(TRUTH),
      noise: { type: 'disturbance.vertex', set: noise },
      plant: { type: 'plant.linear', model: 'model', x0 },
      mpc: {
        type: 'mpc.adaptive-tube',
        model: 'model',
        Q: 1,
        R: 0.1,
        horizon: 6,
        constraints,
        disturbance: noise,
        ...mpc,
      },
      limits: { type: 'monitor.constraints', constraints },
      ...blocks,
    },
    wires: ['truth.y -> plant.p', 'noise.w -> plant.w', 'plant.x -> mpc.x, limits.x', ...wires],
  });
}
const faults = ({ status, metrics }) => [
  ...(status === 'ok' ? [] : [status]),
  ...['limits.violations', 'mpc.breaches', 'mpc.brokenAssumptions', 'mpc.replays'].filter((name) => metrics[name] > 0),
];

describe('mpc.adaptive-tube', () => {
  const supervised = (hand, more = {}) =>
    loop({
      steps: 30,
      blocks: {
        hand: source(hand),
        boss: {
          type: 'control.supervisor',
          transfer: 3,
          states: { manual: { use: 'hand', dwell: 12, next: { auto: 'k >= 12' } }, auto: { use: 'mpc' } },
        },
      },
      wires: ['hand.y -> boss.hand', 'mpc.u -> boss.mpc', 'boss.u -> plant.u, limits.u'],
      ...more,
    });

  test('learns from the input that a supervisor applies, while it waits and after it takes over', async () => {
    const run = await supervised('sin(k)');
    expect(faults(run)).toEqual([]);
    expect([run.metrics['mpc.solves'], run.metrics['mpc.updates'] > 0]).toEqual([18, true]);
    expect(run.column('mpc.volume')[11]).toBeLessThan(1e-3);
    near(run.rows('mpc.estimate').at(-1), TRUTH, 0.005);
    near(run.column('plant.x').at(-1), 0, 0.01);
  });

  test('does not stop learning over what happened while it waited', async () => {
    const truth = source(`k < 6 ? (mod(k, 2) == 0 ? [0.7, 0.6] : [0.9, 0.4]) : [${TRUTH}]`);
    const hand = source('1 + sin(2 * k)');
    const boss = { type: 'control.supervisor', states: { hand: { next: { mpc: 'k >= 14' } }, mpc: {} } };
    const run = await supervised(0, { blocks: { truth, hand, boss } });
    expect(run.metrics['mpc.brokenAssumptions']).toBeGreaterThan(1);
    near(run.rows('mpc.estimate').at(-1), TRUTH, 0.005);
  });

  const following = (r, more) =>
    loop({ steps: 40, blocks: { r: source(r) }, wires: ['r.y -> mpc.r', 'mpc.u -> plant.u, limits.u'], ...more });

  test('reaches a set-point at which the nominal model is wrong, once it has learnt', async () => {
    const [learning, fixed] = [await following(2), await following(2, { mpc: { learning: false } })];
    expect([...faults(learning), ...faults(fixed)]).toEqual([]);
    near(learning.column('plant.x').at(-1), 2, 0.01);
    expect(Math.abs(fixed.column('plant.x').at(-1) - 2)).toBeGreaterThan(0.03);
  });

  test('stays at that set-point on its last plan and its gain alone', async () => {
    const { system } = await following(2, { steps: 1 });
    const simulation = system.start({ steps: 45 });
    for (let k = 0; k < 25; k++) simulation.step();
    const { own } = [...system.ready.values()].find(({ name }) => name === 'mpc').prepared;
    const { problemFor } = own;
    own.problemFor = (sizes) => ({ ...problemFor(sizes), program: { solve: () => 'stalled' } });
    const { metrics } = simulation.run();
    expect([metrics['mpc.replays'], metrics['mpc.breaches']]).toEqual([20, 0]);
    near(simulation.value('plant.x'), [2], 0.01);
  });

  test.each([{}, { du: 0.8 }])('with %j, keeps its bounds on the way to set-points beyond them', async (more) => {
    const mpc = { constraints: { x: 5, u: 3, ...more } };
    const run = await following('k < 40 ? 9 : -9', { steps: 60, mpc, noise: 0.05 });
    expect(faults(run)).toEqual([]);
    const x = run.column('plant.x');
    expect(Math.min(x[39], -x.at(-1))).toBeGreaterThan(4.5);
  });
});

describe('observer.set-membership', () => {
  const tank = {
    states: ['level'],
    inputs: ['inflow'],
    measured: ['rain'],
    disturbances: ['leak'],
    parameters: { ...model.parameters, c: [0.1, 0.3] },
    ...{ A: 'a', B: 'b', Bd: 'c', E: 1 },
    operatingPoint: { x: 300, u: 40, d: 7 },
  };

  test.each([0.002, 0])('learns about an operating point, under an uncertain Bd and noise of %f', async (leak) => {
    const { rows, metrics } = await simulate({
      clock: { steps: 80 },
      models: { tank },
      blocks: {
        truth: source([...TRUTH, 0.28]),
        valve: source('40 + (k < 20) * sin(k)'),
        rain: source('7 + (k < 20) * cos(2.3 * k)'),
        noise: { type: 'disturbance.uniform', set: leak },
        plant: { type: 'plant.linear', model: 'tank' },
        it: { type: 'observer.set-membership', model: 'tank', disturbance: { max: { leak }, min: { leak: -leak } } },
      },
      wires: [
        'truth.y -> plant.p',
        'noise.w -> plant.w',
        'valve.y -> plant.u, it.u',
        'rain.y -> plant.d, it.d',
        'plant.x -> it.x',
      ],
    });
    expect(metrics['it.brokenAssumptions']).toBe(0);
    near(rows('it.estimate').at(-1), TRUTH, 2 * leak + 1e-5);
  });
});
