import { expect, test } from 'vitest';
import { near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

const type = 'observer.extended-kalman';

test.each(['discrete', 'continuous'])('for linear equations in %s time it is the Kalman filter', async (time) => {
  const run = (block) =>
    feed({ ...block, Q: 0.3, R: 0.1, x0: [1, 0] }, { y: 'sin(k)', u: 'cos(k)', valid: 'k != 3' }, 12, 0.2);
  const model = {
    time,
    states: 2,
    disturbances: 1,
    f: ['x[2]', '-0.5 * x[1] - 0.1 * x[2] + u + 2 * w'],
    h: 'x[1] + 3 * u',
  };
  const linear = { time, A: '[0 1; -0.5 -0.1]', B: [0, 1], E: [0, 2], C: '[1 0]', D: 3 };
  const [extended, kalman] = [await run({ type, model }), await run({ type: 'observer.kalman', model: linear })];
  for (const port of ['it.x', 'it.correction', 'it.covariance']) near(extended.rows(port), kalman.rows(port), 1e-6);
});

test.each([1, 1e-8, 1e8])('it matches the recursion with exact derivatives, in units of %f', async (unit) => {
  const model = { states: 1, inputs: 0, f: `${unit} * sin(x / ${unit})`, h: `(x / ${unit})^3` };
  const run = await feed({ type, model, x0: unit, P0: unit ** 2, Q: 0.1 * unit ** 2, R: 0.5 }, { y: '1 / (k + 2)' }, 6);
  let [x, P] = [1, 1];
  for (let k = 0; k < 6; k++) {
    const gain = (P * 3 * x * x) / (9 * x ** 4 * P + 0.5);
    [x, P] = [x + gain * (1 / (k + 2) - x ** 3), P * (1 - gain * 3 * x * x)];
    near([run.column('it.x')[k] / unit, run.column('it.covariance')[k] / unit ** 2], [x, P], 1e-7);
    [x, P] = [Math.sin(x), Math.cos(x) ** 2 * P + 0.1];
  }
});

test('it finds two constants of a pendulum from its angle, and is consistent', async () => {
  const { rows, metrics } = await simulate(`
    clock: { dt: 0.05, steps: 600 }
    models:
      pendulum:
        time: continuous
        states: [angle, speed, gravity, drag]
        f: [speed, -gravity * sin(angle) - drag * speed + u, 0, 0]
        h: angle
    blocks:
      push: { type: source.expression, value: 3 * sin(2 * t) }
      plant: { type: plant.nonlinear, model: pendulum, x0: [1, 0, 9.81, 0.4] }
      sensor: { type: sensor.channel, std: 0.02 }
      it: { type: ${type}, model: pendulum, x0: [0.9, 0, 8, 0], P0: "diag([0.01 0.01 4 0.25])", Q: 0, R: 0.02^2 }
    wires: ["push.y -> plant.u, it.u", plant.y -> sensor.u, sensor.y -> it.y]`);
  near(rows('it.x')[599].slice(2), [9.81, 0.4], 0.02);
  near(metrics['it.nis'], 1, 0.15);
});

test('it starts at the edge of the domain of a root', async () => {
  const run = await feed({ type, model: { states: 1, f: 'x + u - 0.1 * sqrt(x)' }, R: 1e-6 }, { y: 'k', u: 1 }, 3);
  near(run.column('it.x'), [0, 1, 2], 1e-5);
});

test('a growing state that never reaches the output is refused', () =>
  expect(
    feed({ type, model: { states: 2, f: ['sin(x[1]) + u', '1.5 * x[2] + x[1]'], h: 'x[1]' } }, { y: 0, u: 0 }, 1),
  ).rejects.toThrow(/not detectable near x0: no output sees its mode at 1.5/));

test('a linear model whose sensors take turns is warned of a mode only if it is hidden from them all', async () => {
  const run = (C) =>
    feed(
      { type: 'observer.kalman', model: { A: 'eye(2)', B: [0, 0], vertices: [{ C: '[1 1]' }, { C }] }, Q: 0, P0: 1e12 },
      { y: 'k ? 1 : 3', u: 0, p: '[1 - k, k]' },
      2,
    );
  near((await run('[1 -1]')).rows('it.x')[1], [2, 1], 1e-6);
  expect((await run('[1 -1]')).system.warnings).toEqual([]);
  expect((await run('[2 2]')).system.warnings[0].message).toMatch(/not detectable: no output sees its mode at 1/);
});
