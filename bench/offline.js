// The time of a step from a table, and how many times less that is than solving on line. A step includes drawing a state.
import { readScenario } from '../dist/index.js';
import { seconds, times } from './measure.js';

// The reactors of scenarios/papers/, and boxes of states that lie between the rows of their tables.
const STIRRED = {
  model: {
    parameters: { alpha: [1, 10], beta: [1, 10] },
    A: '[0.85 - 0.1 * alpha, -0.001 * alpha; alpha * beta, 0.05 + 0.01 * alpha * beta]',
    B: 'diag([0.15 -0.9])',
  },
  mpc: { Q: 1, R: 0.2, constraints: { u: [0.5, 1] } },
  designStates: "[1 0.5 0.3 0.2 0.15 0.1 0.07 0.05 0.035 0.01]' * [1 0]",
  states: [0.2, 2],
};
const CONSECUTIVE = {
  model: { vertices: [{ A: '[0.8 0; 0.1 0.9]' }, { A: '[0.8 0; 0.1 0.7]' }], B: [0.1, 0] },
  mpc: { Q: 1, R: 0.01, constraints: { u: 0.5, x: 0.5 } },
  designStates: '[1; 0.5; 0.25] * [0.3 0.3]',
  states: [0.2, 0.2],
};

async function perStep({ model, mpc, states }, own, steps) {
  const blocks = {
    state: { type: 'disturbance.uniform', set: states },
    schedule: { type: 'scheduler.random', model: 'plant' },
    mpc: { model: 'plant', ...mpc, ...own },
  };
  const scenario = {
    clock: { steps },
    models: { plant: model },
    blocks,
    wires: ['state.w -> mpc.x', 'schedule.p -> mpc.p'],
  };
  const system = await readScenario(JSON.stringify(scenario)).compile();
  const run = () => {
    const { status, metrics } = system.start().run();
    if (status !== 'ok' || metrics['mpc.backups'] > 0) throw new Error(`${own.type} did not serve every state.`);
  };
  return (1e6 * Math.min(...times(3, () => seconds(run)))) / steps;
}

async function compare(name, plant, online, tables) {
  const solved = await perStep(plant, online, 200);
  const each = [];
  for (const own of tables) each.push(await perStep(plant, { designStates: plant.designStates, ...own }, 200_000));
  const slowest = Math.max(...each);
  return [
    { what: `${name}, µs a step`, value: slowest, most: 5, detail: each.map((time) => time.toFixed(2)).join(', ') },
    {
      what: `${name}, times as fast as on line`,
      value: solved / slowest,
      least: 100,
      detail: `${solved.toFixed(0)} µs`,
    },
  ];
}

export async function offline() {
  const lookups = ['common', 'dilated'].flatMap((variant) =>
    [false, true].map((blend) => ({ type: 'mpc.offline', variant, blend })),
  );
  const techniques = [1, 2, 3, 4].map((technique) => ({ type: 'mpc.interpolated', technique }));
  return [
    ...(await compare('mpc.offline', STIRRED, { type: 'mpc.min-max' }, lookups)),
    ...(await compare('mpc.interpolated', CONSECUTIVE, { type: 'mpc.scheduled', variant: 'per-vertex' }, techniques)),
  ];
}
