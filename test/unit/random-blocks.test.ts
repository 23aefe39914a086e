// Each tolerance is at least four standard errors.
import { expect, test } from 'vitest';
import { readScenario } from '../../src/index.js';
import { covariance, mean, near } from '../support/numbers.js';
import { feed } from '../support/simulate.js';

const N = 40_000;
const sample = (block, dt) => feed(block, {}, N, dt);
const POLYTOPE = { vertices: [{ A: 0 }, { A: 1 }, { A: 2 }], B: 1 };
const RATED = { parameters: { a: { range: [1, 3], rate: 0.1 } }, A: 'a', B: 1 };

test('uniform noise fills its box', async () => {
  const w = (await sample({ type: 'disturbance.uniform', set: { min: 1, max: 3 } })).column('it.w');
  expect(w.every((value) => value > 1 && value < 3)).toBe(true);
  near([mean(w), covariance(w), covariance(w.slice(1), w.slice(0, -1))], [2, 1 / 3, 0], 0.012);
});

test('vertex noise visits each vertex as often', async () => {
  const rows = (await sample({ type: 'disturbance.vertex', set: { A: '[-1 0; 0 -1; 1 1]', b: [0, 0, 1] } })).rows(
    'it.w',
  );
  const share = (x, y) => rows.filter((w) => Math.hypot(w[0] - x, w[1] - y) < 1e-9).length / N;
  near([share(0, 0), share(1, 0), share(0, 1)], [1 / 3, 1 / 3, 1 / 3], 0.01);
});

test('normal noise has its mean, covariance and tails', async () => {
  const { column } = await sample({ type: 'disturbance.gaussian', covariance: '[1 -0.6; -0.6 2]', mean: [0, 5] });
  const [a, b] = [column('it.w', 0), column('it.w', 1)];
  near([mean(b), covariance(a), covariance(a, b), covariance(b)], [5, 1, -0.6, 2], 0.06);
  near(a.filter((value) => Math.abs(value) > 1.96).length / N, 0.05, 0.005);
});

test.each([0.1, 0.5])('coloured noise has its variance and correlation at dt = %d', async (dt) => {
  const w = (await sample({ type: 'disturbance.coloured', std: 2, timeConstant: 0.5 }, dt)).column('it.w');
  near([covariance(w) / 4, covariance(w.slice(1), w.slice(0, -1)) / covariance(w)], [1, Math.exp(-2 * dt)], 0.07);
});

test.each([0.25, 0.1, 0.02])(
  'unit acceleration noise gives a velocity variance of 1 at t = 1, for dt = %d',
  async (dt) => {
    const system = await readScenario(`
    clock: { dt: ${dt}, steps: 1 / dt + 1 }
    models: { mass: { time: continuous, A: "[0 1; 0 0]", B: [0, 1] } }
    blocks:
      exact: { type: disturbance.gaussian, model: mass, density: "diag([0 1])" }
      held: { type: disturbance.gaussian, density: 1 }
      none: { type: source.constant, value: 0 }
      first: { type: plant.linear, model: mass }
      second: { type: plant.linear, model: mass }
    wires: [none.y -> first.u, exact.w -> first.w, held.w -> second.u]`).compile();
    const ends = Array.from({ length: 4000 }, (_, i) => {
      const simulation = system.start({ run: i + 1 });
      simulation.run();
      return [...simulation.value('first.x'), simulation.value('second.x')[1]];
    });
    near(
      [0, 1, 2].map((i) => covariance(ends.map((end) => end[i]))),
      [1 / 3, 1, 1],
      0,
      0.09,
    );
  },
);

test.each(['random', 'vertex', 'walk'])('scheduler.%s gives convex weights that favour no vertex', async (kind) => {
  const { rows, column } = await sample({
    type: `scheduler.${kind}`,
    model: POLYTOPE,
    ...(kind === 'walk' && { step: 0.5 }),
  });
  expect(rows('it.p').every((p) => Math.min(...p) >= 0 && Math.abs(p[0] + p[1] + p[2] - 1) < 1e-12)).toBe(true);
  near(
    [0, 1, 2].map((i) => mean(column('it.p', i))),
    [1 / 3, 1 / 3, 1 / 3],
    0.02,
  );
  near(covariance(column('it.p')), kind === 'vertex' ? 2 / 9 : 1 / 18, 0.005);
});

test.each(['random', 'vertex', 'walk'])('scheduler.%s keeps to the range and the rate, and roams', async (kind) => {
  const p = (await sample({ type: `scheduler.${kind}`, model: RATED })).column('it.p');
  expect(p.every((value, k) => value >= 1 && value <= 3 && Math.abs(value - (p[k - 1] ?? value)) <= 0.1 + 1e-12)).toBe(
    true,
  );
  near([Math.min(...p), Math.max(...p)], [1, 3], 0.02);
});

test('scheduler.expression warns when it moves too fast', async () => {
  const { warnings } = await feed({ type: 'scheduler.expression', model: RATED, value: 'k < 2 ? 1 : 2' }, {}, 4);
  expect(warnings).toMatchObject([{ k: 2, message: expect.stringContaining('rate') }]);
});
