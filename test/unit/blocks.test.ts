import { describe, expect, test } from 'vitest';
import { near } from '../support/numbers.js';
import { closedLoop, feed, simulate } from '../support/simulate.js';

test.each([
  [
    { type: 'source.constant', value: [1, 2] },
    {},
    [
      [1, 2],
      [1, 2],
    ],
  ],
  [
    { type: 'source.expression', value: '[k, t]' },
    {},
    [
      [0, 0],
      [1, 0.1],
    ],
  ],
  [{ type: 'source.step', time: 0.3, before: -1, after: 2 }, {}, [-1, -1, -1, 2, 2]],
  [{ type: 'source.ramp', time: 0.1, slope: 10, initial: 5 }, {}, [5, 5, 6, 7]],
  [{ type: 'source.sine', frequency: 2.5, amplitude: 2, bias: 1 }, {}, [1, 3, 1, -1]],
  [
    { type: 'math.gain', K: '[1 2; 3 4]' },
    { u: '[1, k]' },
    [
      [1, 3],
      [3, 7],
    ],
  ],
  [{ type: 'math.gain', K: 2 }, { u: [1, 2, 3] }, [[2, 4, 6]]],
  [{ type: 'math.saturation', set: { min: -1, max: 0.5 } }, { u: 'k - 2' }, [-1, -1, 0, 0.5]],
  [
    { type: 'math.saturation', set: { A: [[1, 1]], b: 1 } },
    { u: '[k, k]' },
    [
      [0, 0],
      [0.5, 0.5],
    ],
  ],
  [{ type: 'math.delay', steps: 2, initial: 9 }, { u: 'k' }, [9, 9, 0, 1, 2]],
  [{ type: 'math.delay', steps: 0 }, { u: 'k' }, [0, 1]],
  [
    { type: 'math.sum', signs: '+-+' },
    { u1: [5, 5], u2: '[k, 1]', u3: [1, 0] },
    [
      [6, 4],
      [5, 4],
    ],
  ],
  [
    { type: 'math.mux' },
    { u1: [1, 2], u2: 'k' },
    [
      [1, 2, 0],
      [1, 2, 1],
    ],
  ],
  [{ type: 'math.rate-limiter', rate: { min: -20, max: 10 } }, { u: 'k < 3 ? 2.5 : 0' }, [1, 2, 2.5, 0.5, 0]],
  [{ type: 'math.quantiser', step: 0.5 }, { u: '[0.2, 0.25, -0.25, 1.3]' }, [[0, 0.5, -0.5, 1.5]]],
  [{ type: 'plant.linear', model: { A: 0.5, B: 1, C: 2, D: 3, E: 10 }, x0: 4 }, { u: 1, w: 0.1 }, [11, 11]],
])('%j gives its equation', async (block, inputs, rows) => {
  near((await feed(block, inputs, rows.length, 0.1)).rows('it.y'), rows, 1e-9);
});

test('demux splits, and a wire picks entries', async () => {
  const { rows } = await simulate(`
    clock: { steps: 1 }
    blocks:
      all: { type: source.constant, value: [1, 2, 3, 4] }
      parts: { type: math.demux, sizes: [1, 2] }
    wires: ["all.y[2:4] -> parts.u"]`);
  expect([rows('parts.y1'), rows('parts.y2')]).toEqual([[[2]], [[3, 4]]]);
});

describe('plant.linear', () => {
  const states = async (model, inputs, steps, dt) =>
    (await feed({ type: 'plant.linear', model, x0: 1 }, inputs, steps, dt)).column('it.x');

  test('blends vertices, and is nominal without p', async () => {
    const model = { vertices: [{ A: 1 }, { A: 3 }], B: 1 };
    near(await states(model, { u: 0, p: [0.75, 0.25] }, 3), [1, 1.5, 2.25]);
    near(await states(model, { u: 0 }, 3), [1, 2, 4]);
  });

  test('samples a continuous model exactly at each value of its parameter', async () => {
    const model = { time: 'continuous', parameters: { a: [1, 4] }, A: '-a^2', B: 0 };
    near(await states(model, { u: 0, p: 'k + 1' }, 3, 0.1), [1, Math.exp(-0.1), Math.exp(-0.5)]);
  });

  test("samples by Euler's rule on request", async () => {
    near(await states({ time: 'continuous', discretisation: 'euler', A: -1, B: 2 }, { u: 1 }, 2, 0.1), [1, 1.1]);
  });

  test('warns when p leaves the model', async () => {
    const { warnings } = await feed(
      { type: 'plant.linear', model: { parameters: { a: [0, 1] }, A: 'a', B: 1 } },
      { u: 0, p: 'k' },
      4,
    );
    expect(warnings).toMatchObject([{ block: 'it', k: 2 }]);
  });
});

describe('control.pid', () => {
  const u = async (params, inputs, steps) =>
    (await feed({ type: 'control.pid', ...params }, inputs, steps, 0.5)).column('it.u');

  test('has its three terms', async () => {
    near(await u({ kp: 2 }, { y: 'k', r: 1 }, 3), [2, 0, -2]);
    near(await u({ ki: 2 }, { y: 0, r: 1 }, 3), [0, 1, 2]);
    near(await u({ kd: 1, filter: 0.5 }, { y: 'k > 0', r: 'k' }, 4), [0, -1, -0.5, -0.25]);
  });

  test.each([
    ['none', 1],
    ['clamping', -0.25],
    ['back-calculation', 0],
  ])('with anti-windup %s, leaves its limit with %d', async (antiWindup, after) => {
    const inputs = await u({ kp: 1, ki: 1, limits: 1, antiWindup }, { y: 0, r: 'k < 60 ? 0.5 : -1' }, 61);
    // Unchecked, the integral grows to 15. Clamped, it stops at 0.75; tracking settles it at the limit.
    near(inputs[60], after, 1e-9);
  });
});

test("the LQR's first cost is the total that the loop runs up", async () => {
  const mpc = { type: 'control.lqr', Q: 'diag([1 0])', R: 0.1 };
  const { metrics, column } = await closedLoop({
    model: { A: '[1 0.1; 0 1]', B: [0, 0.1] },
    x0: [1, -1],
    steps: 400,
    mpc,
  });
  near(metrics['cost.total'], column('mpc.cost')[0], 1e-10);
});

describe('monitors', () => {
  test('the cost sums over all rows', async () => {
    expect((await feed({ type: 'monitor.cost', Q: 'diag([1 2])', R: 3 }, { x: '[k, 1]', u: 2 }, 3)).metrics).toEqual({
      'it.total': 47,
    });
  });

  test('violations count rows, and the margin is a distance', async () => {
    const constraints = { x: { A: [[3, 4]], b: 10 }, du: 1 };
    const { metrics } = await feed(
      { type: 'monitor.constraints', constraints },
      { x: '[0, k]', u: 'k == 0 ? 1.5 : 1' },
      5,
    );
    near([metrics['it.violations'], metrics['it.margin']], [3, -1.2]);
  });

  test('a second-order step response has its textbook overshoot and peak time', async () => {
    const { metrics } = await feed(
      { type: 'monitor.response' },
      { y: '1 - exp(-t) * (cos(2 t) + sin(2 t) / 2)', r: 1 },
      10_000,
      0.001,
    );
    near([metrics['it.overshoot'], metrics['it.peak']], [Math.exp(-Math.PI / 2), 1 + Math.exp(-Math.PI / 2)], 1e-6);
    near(metrics['it.peakTime'], Math.PI / 2, 0.001);
  });

  test('a first-order response settles after ln 50 time constants, if the run is that long', async () => {
    const settling = async (steps) =>
      (await feed({ type: 'monitor.response' }, { y: 'exp(-t)' }, steps, 0.01)).metrics['it.settlingTime'];
    near(await settling(600), Math.log(50), 0.01);
    expect(await settling(300)).toBeNaN();
  });
});

test("a PID's first output is initial, whatever the error", async () => {
  const pid = { type: 'control.pid', kp: 2, ki: 0.5, kd: 3, b: 0.7, limits: { min: 0, max: 100 }, initial: 30 };
  near((await feed(pid, { y: 56, r: 60 }, 3)).column('it.u'), [30, 32, 34]);
  await expect(feed({ ...pid, initial: 101 }, { y: 0 }, 1)).rejects.toThrow(/initial is outside the limits/);
  await expect(feed({ ...pid, u0: 1 }, { y: 0 }, 1)).rejects.toThrow(/initial cannot stand beside u0/);
});
