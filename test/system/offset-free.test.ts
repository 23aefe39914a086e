import { expect, test } from 'vitest';
import { identity, scale, toRows } from '../../src/linalg/matrix.js';
import { forDrawsAsync, near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

function loop({ model, plant = model, w, bias = 0, r, observer, mpc, steps = 150, offset = true }) {
  return simulate({
    clock: { steps },
    blocks: {
      w: { type: 'source.constant', value: w },
      r: r && { type: 'source.constant', value: r },
      plant: { type: 'plant.linear', model: plant },
      sensor: { type: 'sensor.channel', bias },
      observer: { type: 'observer.disturbance', model, ...observer },
      mpc: { type: 'mpc.linear', model, Q: 1, R: 1, horizon: 3, ...mpc },
    },
    wires: [
      'w.y -> plant.w',
      'plant.y -> sensor.u',
      'sensor.y -> observer.y',
      'observer.x -> mpc.x',
      'mpc.u -> plant.u, observer.u',
    ].concat(offset ? 'observer.offset -> mpc.offset' : [], r ? 'r.y -> mpc.r' : []),
  });
}

const CART = { A: '[1 0.5; 0 1]', B: [0.125, 0.5], C: '[1 0]' };

test('a load and a wrong gain leave no offset, as they do without the wire', async () => {
  const run = (offset) =>
    loop({
      model: CART,
      plant: { ...CART, B: [0.15, 0.6] },
      w: [0.01, 0.1],
      r: 2,
      offset,
      mpc: { constraints: { u: 1 } },
    });
  near((await run(true)).column('plant.y')[149], 2, 1e-8);
  expect(Math.abs((await run(false)).column('plant.y')[149] - 2)).toBeGreaterThan(0.1);
});

test('a load at the input is estimated as it is, by a deadbeat observer in three steps', async () => {
  const run = await loop({ model: CART, w: [0.125 * 0.3, 0.5 * 0.3], observer: { poles: 0 }, steps: 4 });
  near(run.rows('observer.d')[3], 0.3, 1e-9);
});

test('on random plants with as many inputs as outputs or more, the measured output reaches its reference', () =>
  forDrawsAsync(async (draw) => {
    const [outputs, n] = [draw.size(1, 2), draw.size(3, 4)];
    const [A, B, C] = [scale(identity(n), 0.5), draw.matrix(n, draw.size(outputs, 3)), draw.matrix(outputs, n)];
    const model = { A: toRows(A), B: toRows(B), C: toRows(C) };
    const [w, bias, r] = [n, outputs, outputs].map((size) => Array.from(draw.vector(size)));
    const run = await loop({ model, w, bias, r, observer: { poles: 0.3 }, steps: 60 });
    near(run.rows('sensor.y')[59], r, 1e-5);
  }, 8));

test('with an integrator and more outputs than inputs, a default disturbance can still be detected', async () => {
  const run = await loop({ model: { ...CART, C: 'eye(2)' }, w: [0, 0.1] });
  // The input must be -0.2 to hold the speed, and only a speed of 0.05 then holds the position.
  near(run.rows('plant.y')[149], [0, 0.05], 1e-6);
  expect(run.system.warnings).toMatchObject([{ message: expect.stringContaining('an offset may remain') }]);
});

test('bounds on the output count the offset', async () => {
  const run = await loop({
    model: { A: 0.5, B: 1, C: 2 },
    w: 0,
    bias: 0.5,
    r: 3,
    observer: { Cd: 1 },
    mpc: { constraints: { y: 2 } },
  });
  near(run.column('sensor.y')[149], 2, 1e-8);
});

test('the backup gain cancels the offset too', async () => {
  // The state cannot come back within 1, and the plan is one step long. For a = b = 1 the gain is -0.618.
  const mpc = { type: 'mpc.linear', model: { A: 1, B: 1 }, Q: 1, R: 1, horizon: 1, constraints: { x: 1, u: 5 } };
  const run = await feed(mpc, { x: 'k == 0 ? 0 : 2.5', offset: '[k == 0 ? 0 : 4, -5]' }, 2);
  near([run.rows('it.mode')[1], run.rows('it.u')[1]], [2, -4 + 2.5 * 0.618034], 1e-6);
});

test('an invariant terminal set moves with the target', async () => {
  const mpc = { terminalSet: 'invariant', constraints: { u: 1 } };
  const run = await loop({ model: CART, w: [0.125 * 0.3, 0.5 * 0.3], r: 2, mpc });
  near([run.column('plant.y')[149], run.column('mpc.u')[149]], [2, -0.3], 1e-6);
});
