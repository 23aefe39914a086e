import { describe, expect, test } from 'vitest';
import { defineBlock, param } from '../../src/index.js';
import { near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

const TANK = {
  states: { level: 'm', heat: '°C' },
  inputs: { inflow: 'l/s', power: 'kW' },
  A: 'zeros(2, 2)',
  B: 'eye(2)',
  operatingPoint: { x: [1, 40], u: [4, 400] },
};

/** The input is 1 and 10 above its operating value, and from the second row on so is the state. */
const onTank = (it, wires, more = {}) =>
  simulate({
    clock: { steps: 3 },
    models: { tank: TANK },
    blocks: {
      push: { type: 'source.constant', value: [5, 410] },
      plant: { type: 'plant.linear', model: 'tank', x0: [1, 40] },
      it,
      ...more,
    },
    wires: ['push.y -> plant.u', ...wires],
  });

describe('monitor.cost', () => {
  const total = async (params, wires, more) =>
    (await onTank({ type: 'monitor.cost', ...params }, wires, more)).metrics['it.total'];

  test("measures from a model's operating point, or from one that is given", async () => {
    const [weights, wires] = [{ Q: { heat: 2 }, R: { inflow: 3 } }, ['plant.x -> it.x', 'push.y -> it.u']];
    expect(await total({ ...weights, model: 'tank' }, wires)).toBe(2 * 2 * 100 + 3 * 3);
    expect(await total({ ...weights, operatingPoint: { x: [1, 40], u: { inflow: 4 } } }, wires)).toBe(409);
    expect(await total({ ...weights, model: 'tank', operatingPoint: { u: { inflow: 5 } } }, wires)).toBe(400);
    expect(await total({ Q: 1, model: 'tank' }, ['plant.x[heat] -> it.x'])).toBe(200);
  });

  test('measures from a set-point, which takes the names of the signal', async () => {
    const target = { type: 'source.constant', value: { heat: 50, level: 2 } };
    expect(await total({ Q: 1 }, ['plant.x -> it.x', 'target.y -> it.r'], { target })).toBe(101);
  });

  test('weighs moves, of which the first starts from the operating input or the history', async () => {
    expect(await total({ moveWeight: 2, model: 'tank' }, ['push.y -> it.u'])).toBe(202);
    expect(await total({ moveWeight: 2, model: 'tank', inputHistory: { power: 410 } }, ['push.y -> it.u'])).toBe(2);
    const { metrics } = await feed({ type: 'monitor.cost', moveWeight: 1 }, { u: 'k^2' }, 4);
    expect(metrics['it.total']).toBe(1 + 9 + 25);
  });

  test('offers the nearest name', () =>
    expect(total({ Q: { haet: 1 } }, ['plant.x -> it.x'])).rejects.toThrow(/Q.haet .* Did you mean "heat"/));
});

describe('monitor.constraints', () => {
  const outcome = async (params, wires = ['push.y -> it.u'], more) => {
    const it = { type: 'monitor.constraints', constraints: { du: { max: { power: 12 } } }, ...params };
    const { metrics, warnings } = await onTank(it, wires, more);
    return [metrics['it.violations'], metrics['it.margin'], warnings.length];
  };

  test('starts du from the history or the operating input, and warns if it has to assume 0', async () => {
    expect(await outcome({ inputHistory: { power: 405 } })).toEqual([0, 7, 0]);
    expect(await outcome({ inputHistory: '[4 405; 0 0]' })).toEqual([0, 7, 0]);
    expect(await outcome({ model: 'tank' })).toEqual([0, 2, 0]);
    expect(await outcome({})).toEqual([1, -398, 1]);
    expect(await outcome({ inputHistory: 0 })).toEqual([1, -398, 0]);
  });

  test('takes the operating input of the controller that feeds it', async () => {
    const steady = defineBlock({
      type: 'own.steady',
      params: { model: param.model('') },
      outputs: { u: { size: 2 } },
      create: ({ outputs }) => (outputs.u.set([5, 410]), {}),
    });
    const blocks = {
      control: { type: 'own.steady', model: TANK },
      it: { type: 'monitor.constraints', constraints: { du: [2, 12] } },
    };
    const { metrics } = await simulate(
      { clock: { steps: 2 }, blocks, wires: ['control.u -> it.u'] },
      { blocks: [steady] },
    );
    expect(metrics).toEqual({ 'it.violations': 0, 'it.margin': 1 });
  });
});

describe('monitor.response', () => {
  // From t = 3, a step response with poles at -1 ± 2i, which overshoots by exp(-π / 2).
  const unit = (start) =>
    `(t >= ${start}) * (1 - exp(${start} - t) * (cos(2 (t - ${start})) + sin(2 (t - ${start})) / 2))`;
  const OVERSHOOT = Math.exp(-Math.PI / 2);
  const measure = async (params, y, r) =>
    (await feed({ type: 'monitor.response', ...params }, { y, r }, 3000, 0.01)).metrics;

  test.each([0.001, -0.001])('a step from 106 to 108 is that from 0 to 1, after an error of %d', async (offset) => {
    const [y, r] = [`106 + 2 * ${unit(3)} + (t < 3) * ${offset}`, '106 + 2 * (t >= 3)'];
    const [plain, whole, timed] = [
      await measure({}, unit(0), 1),
      await measure({}, y, r),
      await measure({ from: 3 }, y, r),
    ];
    near([whole['it.overshoot'], timed['it.overshoot']], [OVERSHOOT, OVERSHOOT], 1e-5);
    near([whole['it.settlingTime'] - 3, timed['it.settlingTime']], [1, 1].fill(plain['it.settlingTime']), 1e-9);
    near(timed['it.peakTime'], Math.PI / 2, 0.01);
  });

  test('a step back is no overshoot, and a window takes one step alone', async () => {
    const [y, r] = [`${unit(3)} - (t >= 18) * (1 - exp(18 - t))`, '(t >= 3) - (t >= 18)'];
    near((await measure({}, y, r))['it.overshoot'], OVERSHOOT, 1e-5);
    const second = await measure({ from: 18 }, y, r);
    near([second['it.overshoot'], second['it.settlingTime']], [0, Math.log(50)], 0.01);
    expect((await measure({ to: 18 }, y, r))['it.settlingTime']).toBeLessThan(8);
  });

  // The step response of (d s² + z s + 5) / (s² + 2 s + 5): inverse if z < 0, and with direct feedthrough d.
  const response = (d, z, t) => 1 + Math.exp(-t) * ((d - 1) * Math.cos(2 * t) + ((z - d - 1) / 2) * Math.sin(2 * t));
  test.each([
    [0, -8],
    [0.4, 3],
    [-2, 0],
    [3, 0],
  ])('with feedthrough %d and a zero term %d, overshoot is a share of the step', async (d, z) => {
    const expected = Math.max(...Array.from({ length: 300 }, (_, k) => response(d, z, k * 0.05))) - 1;
    for (const [level, size, late, second] of [
      [0, 1, 0, 1],
      [300, -1e-3, 0, 1e-6],
      [-4, 1e9, 40, 1e5],
    ]) {
      const operatingPoint = { u: level, y: level };
      const [num, den] = [
        [d, z, 5],
        [1, 2, 5],
      ].map((list) => list.map((value, i) => value / second ** i));
      const { metrics } = await simulate({
        clock: { dt: 0.05 * second, steps: 400 },
        blocks: {
          r: { type: 'source.expression', value: `${level} + ${size} * (k >= ${late})` },
          plant: { type: 'plant.linear', model: { num, den, time: 'continuous', operatingPoint } },
          it: { type: 'monitor.response' },
        },
        wires: ['r.y -> plant.u, it.r', 'plant.y -> it.y'],
      });
      near(metrics['it.overshoot'], expected, 1e-8);
    }
  });

  test('initial says where a response was before its first row, and a small step is judged by its own size', async () => {
    near((await measure({ initial: 0 }, `0.5 + 0.5 * ${unit(0)}`, 1))['it.overshoot'], OVERSHOOT / 2, 1e-5);
    const [y, r] = [`10 - 10 * exp(-3 t) + ${unit(15)}`, '10 + (t >= 15)'];
    near((await measure({}, y, r))['it.overshoot'], OVERSHOOT, 1e-5);
    near((await measure({}, 't < 2 ? 0.3 : 1 - 0.7 * exp(2 - t)', 't >= 2'))['it.overshoot'], 0);
  });

  test('an entry that is only held has no overshoot, and one entry can be picked', async () => {
    const y = { cB: '0.9 + 1e-3 * sin(5 t) * t / 30', T: `106 + 2 * ${unit(3)}` };
    const r = { cB: 0.9, T: '106 + 2 * (t >= 3)' };
    const [both, one] = [await measure({ band: { cB: 0.01 } }, y, r), await measure({ entry: 'T' }, y, r)];
    near([both['it.overshoot'], one['it.overshoot']], [OVERSHOOT, OVERSHOOT], 1e-5);
    expect(both['it.settlingTime']).toBe(one['it.settlingTime']);
    expect((await measure({ entry: 1 }, y, r))['it.peak']).toBeLessThan(1);
    await expect(measure({ entry: 'cb' }, y, r)).rejects.toThrow(/entry picks "cb".* Did you mean "cB"/);
  });
});

test.each(['sensor', 'actuator'])('a %s keeps the names, and has faults only where a map names them', async (kind) => {
  const faults = {
    gain: { level: 2 },
    bias: { level: 'k' },
    stuck: { heat: 1 },
    stuckAt: { level: 0 },
    std: { level: 0 },
  };
  const { rows, system } = await onTank({ type: `${kind}.channel`, ...faults }, ['plant.x -> it.u']);
  expect(rows('it.y').join(' ')).toBe('2,40 5,40 6,40');
  expect(system.signals.find(({ name }) => name === 'it.y').labels[1]).toEqual({ name: 'heat', unit: '°C' });
});
