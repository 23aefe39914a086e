import { expect, test } from 'vitest';
import { defineBlock, readScenario } from '../../src/index.js';
import { findRegions, runScenario } from '../../src/node/index.js';
import { near } from '../support/numbers.js';

const TANK = `
clock: { steps: 1 }
models:
  tank: { states: [level, heat], A: "0.5 * eye(2)", B: [1, 0], operatingPoint: { x: [2, 100], u: 0 } }
blocks:
  plant: { type: plant.linear, model: tank, x0: { level: 2.5, heat: 101 } }
  gate: { type: own.gate }
wires: [plant.x -> gate.x, gate.u -> plant.u]
`;

/** It is feasible within 1 of the operating level and 5 of the operating heat, and reports the state. */
const gate = defineBlock({
  type: 'own.gate',
  inputs: { x: {} },
  outputs: { u: { size: 1 } },
  metrics: { level: '', heat: '' },
  create: ({ inputs: { x }, fail }) => ({
    output: () => (Math.abs(x[0] - 2) > 1 || Math.abs(x[1] - 100) > 5) && fail('infeasible', 'Outside.'),
    metrics: () => ({ level: x[0], heat: x[1] }),
  }),
});

test.each(['{ uniform: { heat: { min: 102, max: 103 } } }', '{ normal: { mean: { heat: 102.5 }, std: 0.01 } }'])(
  'the draw %s changes that entry alone',
  async (draw) => {
    const { metrics, draws } = await runScenario(
      readScenario(`${TANK}draws: { blocks.plant.x0: ${draw} }`, { blocks: [gate] }),
    );
    expect([metrics['gate.level'], draws]).toEqual([2.5, { 'blocks.plant.x0.heat': metrics['gate.heat'] }]);
    near(metrics['gate.heat'], 102.5, 0.5);
  },
);

test('a region is sought from the operating point, along states that are picked by name', async () => {
  const regions = (states) => findRegions(readScenario(TANK, { blocks: [gate] }), { states, points: 0 });
  const { states, cases } = await regions(['heat']);
  expect([states, cases[0].centre]).toEqual([['plant.x[heat]'], [2, 100]]);
  near(cases[0].limits[0], [95, 105], 0.02);
  await expect(regions(['haet'])).rejects.toThrow('Did you mean "heat"');
});
