import { describe, expect, test } from 'vitest';
import { forDrawsAsync, near } from '../support/numbers.js';
import { feed } from '../support/simulate.js';

const times = (...factors) =>
  factors.reduce((a, b) =>
    Array.from({ length: a.length + b.length - 1 }, (_, k) => a.reduce((sum, v, i) => sum + v * (b[k - i] ?? 0), 0)),
  );
/** The same polynomial of degree up to `order`, for a plant that takes `second` times as long. */
const slowed = (list, second, order) => list.map((value, i) => value / second ** (order - list.length + 1 + i));
const respond = (model, u, steps, dt = 1) =>
  feed({ type: 'plant.linear', model: { time: 'continuous', ...model } }, { u }, steps, dt);

test.each([4, 10, 20])('a Butterworth filter of order %d has its step response at any time scale', async (order) => {
  const angles = Array.from({ length: order }, (_, i) => (Math.PI * (2 * i + order + 1)) / (2 * order));
  const den = times(...angles.slice(0, order / 2).map((angle) => [1, -2 * Math.cos(angle), 1]));
  // By residues: two poles on the unit circle differ by 2 sin of half their angle, at right angles to their mean.
  function exact(t) {
    const terms = angles.map((own) => {
      const others = angles.filter((other) => other !== own);
      const size = others.reduce((all, other) => all * 2 * Math.sin((own - other) / 2), 1);
      const phase = others.reduce((all, other) => all + (own + other + Math.PI) / 2, own);
      return (Math.exp(t * Math.cos(own)) * Math.cos(t * Math.sin(own) - phase)) / size;
    });
    return terms.reduce((sum, term) => sum + term, 1);
  }
  for (const second of [1e-9, 1e-4, 1, 1e7]) {
    for (const dt of [0.3, 7]) {
      const run = await respond({ num: [second ** -order], den: slowed(den, second, order) }, 1, 80, dt * second);
      near(
        run.column('it.y'),
        Array.from({ length: 80 }, (_, k) => exact(k * dt)),
        1e-9,
      );
    }
  }
});

test('a model whose samples would be rounding is refused', async () => {
  await expect(respond({ num: [1e30], den: [1, 0, 1e30] }, 1, 2)).rejects.toThrow(/to six digits/);
  await expect(respond({ num: [1], den: [1e-200, 1, 1e200] }, 1, 2)).rejects.toThrow(/den has coefficients too far/);
});

describe('dead times', () => {
  const gains = [
    [12.8, -18.9],
    [6.6, -19.4],
  ];
  const lags = [
    [16.7, 21],
    [10.9, 10.9],
  ];
  const model = {
    num: gains.map((row) => row.map((gain) => [gain])),
    den: lags.map((row) => row.map((lag) => [lag, 1])),
  };

  test.each([
    [
      {
        delay: [
          [1, 3],
          [7.25, 0],
        ],
      },
      [
        [1, 3],
        [7.25, 0],
      ],
    ],
    [
      { delay: 0.5, inputDelay: [0, 2], outputDelay: [1, 4], minimal: true },
      [
        [1.5, 3.5],
        [4.5, 6.5],
      ],
    ],
  ])('%j delays each pair by its own time', async (given, delays) => {
    const entry = (i, j, t) => gains[i][j] * (1 - Math.exp(-Math.max(0, t - delays[i][j]) / lags[i][j]));
    near(
      (await respond({ ...model, ...given }, [1, 2], 20)).rows('it.y'),
      Array.from({ length: 20 }, (_, t) => [0, 1].map((i) => entry(i, 0, t) + 2 * entry(i, 1, t))),
    );
  });

  test.each([
    [{ delay: [1, 2] }, /delay is 1x2, but the model has 2 outputs and 2 inputs.*inputDelay/],
    [{ inputDelay: [1, 2, 3] }, /inputDelay is 1x3.*Give one for each/],
    [{ outputDelay: [1, -2] }, /cannot be negative/],
  ])('%j is refused', (given, message) => expect(respond({ ...model, ...given }, [1, 1], 1)).rejects.toThrow(message));
});

describe('minimal', () => {
  test('keeps one copy of shared poles and drops cancelled ones, in any units and at any time scale', () =>
    forDrawsAsync(async ({ size, vector }) => {
      const [order, outputs, second] = [size(1, 5), size(1, 3), 10 ** size(-6, 6)];
      const cancelled = [1, 0.3 + size(0, 20) / 7];
      const den = times(cancelled, ...Array.from({ length: order }, (_, i) => [1, i - size(0, 3) / 5]));
      const units = Array.from({ length: outputs }, () => 10 ** size(-9, 9));
      const num = units.map((unit) => [slowed(times(cancelled, [...vector(order)], [unit]), second, order + 1)]);
      const model = { num, den: slowed(den, second, order + 1) };
      const [whole, least] = await Promise.all(
        [false, true].map((minimal) => respond({ ...model, minimal }, 1, 12, second / 4)),
      );
      expect(least.rows('it.x')[0]).toHaveLength(order);
      units.forEach((unit, i) => near(least.column('it.y', i), whole.column('it.y', i), 1e-7 * unit, 1e-7));
    }, 40));

  test('keeps a pole that a zero nearly cancels, and poles that are far apart', async () => {
    const states = async (num, den) => (await respond({ num, den, minimal: true }, 1, 1)).rows('it.x')[0].length;
    expect(await states([1, 1.00001], times([1, 1], [1, 2]))).toBe(2);
    expect(await states([1, 2e-5], times([1, 1e-5], [1, 3e-5], [1, 1e5]))).toBe(3);
    await expect(states([2, 2], [1, 1])).rejects.toThrow(/no dynamics once its poles are cancelled/);
  });
});
