// What controller-kit.test.ts asks of every controller, for the one that needs an input-output model.
import { describe, expect, test } from 'vitest';
import { near } from '../support/numbers.js';
import { simulate } from '../support/simulate.js';

// Its steady gain is 2 at p = 1.
const LAG = { a: [-0.8], b: [0.1, 0.3] };
const VALVE = { parameters: { g: { range: [0.8, 1.2], rate: 0.005 } }, a: [-0.8], b: [0.1, '0.3 * g'] };
const BOUNDS = { y: 3, u: 2, du: 0.3 };

/** `into` has an expression for each further input of the controller. The plant gets `p` and `applied` too. */
function loop({ model = LAG, past = {}, steps = 60, constraints = BOUNDS, into = {}, mpc = {} }) {
  const also = { p: ', plant.p', applied: ', plant.u' };
  return simulate({
    clock: { steps },
    models: { model },
    blocks: {
      plant: { type: 'plant.input-output', model: 'model', ...past },
      mpc: { type: 'mpc.input-output', model: 'model', Q: 1, R: 1, horizon: 4, constraints, ...past, ...mpc },
      limits: { type: 'monitor.constraints', constraints, model: 'model', inputHistory: past.inputHistory },
      ...Object.fromEntries(Object.entries(into).map(([port, value]) => [port, { type: 'source.expression', value }])),
    },
    wires: [
      'plant.y -> mpc.y, limits.y',
      `mpc.u -> ${'applied' in into ? '' : 'plant.u, '}limits.u`,
      ...Object.keys(into).map((port) => `${port}.y -> mpc.${port}${also[port] ?? ''}`),
    ],
  });
}

async function faultless(options) {
  const run = await loop(options);
  expect(run.failure?.message).toBeUndefined();
  const faults = ['limits.violations', 'mpc.backups', 'mpc.breaches', 'mpc.brokenAssumptions'];
  expect(faults.filter((name) => run.metrics[name] !== 0)).toEqual([]);
  return run;
}
const last = (run, signal = 'plant.y') => run.column(signal).at(-1);

describe.each([
  ['a certain model', LAG, {}],
  ['a scheduled one', VALVE, { p: 'min(0.9 + 0.005 * k, 1)' }],
])('on %s', (_, model, schedule) => {
  test('an operating point moves every signal, and changes nothing else', async () => {
    const plain = await loop({ model, past: { history: 1 }, into: { ...schedule, r: 0.5 }, steps: 12 });
    const run = await faultless({
      model: { ...model, outputs: ['level'], operatingPoint: { y: 300, u: 50 } },
      constraints: { y: { min: 297, max: 303 }, u: { min: 48, max: 52 }, du: 0.3 },
      ...{ past: { history: { level: 301 } }, into: { ...schedule, r: 300.5 }, steps: 12 },
    });
    near(
      run.column('mpc.u').map((u) => u - 50),
      plain.column('mpc.u'),
      1e-4,
    );
    near(run.column('mpc.cost'), plain.column('mpc.cost'), 1e-6, 1e-4);
  });

  test('follows a set-point that jumps further than one plan can go', async () => {
    const run = await faultless({ model, steps: 100, into: { ...schedule, r: 'k < 45 ? 2.5 : -2.5' } });
    near([run.column('plant.y')[44], last(run)], [2.5, -2.5], 0.01);
  });

  test.each([
    ['y', BOUNDS, 3],
    ['u', { ...BOUNDS, u: 1 }, 2],
  ])('goes as far as the bound on %s allows towards a far set-point, and comes back', async (_, constraints, most) => {
    const run = await faultless({ model, constraints, steps: 100, into: { ...schedule, r: 'k < 60 ? 1e6 : 1' } });
    expect(run.column('plant.y')[59]).toBeGreaterThan(0.95 * most);
    near(last(run), 1, 0.01);
    expect(run.warnings).toMatchObject([{ message: expect.stringContaining('The nearest one that is safe') }]);
  });
});

test('needs its bounds to hold the set-point, and not the origin', async () => {
  const constraints = { y: { min: 10, max: 20 }, u: { min: 4, max: 12 }, du: 0.3 };
  const options = { constraints, past: { history: 14, inputHistory: 7 } };
  near(last(await faultless({ ...options, into: { r: 18 } })), 18, 1e-3);
  expect((await loop(options)).failure.message).toMatch(/an equilibrium at the reference/);
});

test.each([
  ['d', 1],
  ['offset', [0, 0, 0]],
])('refuses %s, and names a controller that takes it', (port, value) =>
  expect(loop({ into: { [port]: value } })).rejects.toThrow(new RegExp(`wire into ${port},.*Use mpc.linear`)),
);

test('solves nothing while it is not active, and cannot fail', async () => {
  const run = await loop({ past: { history: 40, inputHistory: 0.5 }, steps: 5, into: { active: 0 } });
  expect([run.status, run.metrics['mpc.solves'], last(run, 'mpc.u')]).toEqual(['ok', 0, 0.5]);
  expect(run.transitions.map(({ to }) => to)).toEqual(['idle']);
});

test('takes over from the inputs that the plant really got, and does not take them for a disturbance', async () => {
  const run = await loop({ steps: 4, into: { active: 'k >= 3', applied: -0.3, r: 0.1 } });
  const past = { history: run.column('plant.y')[2], inputHistory: -0.3 };
  const fresh = await loop({ steps: 1, past, into: { r: 0.1 } });
  near([last(run, 'mpc.u'), last(run, 'mpc.cost')], [last(fresh, 'mpc.u'), last(fresh, 'mpc.cost')], 1e-5);
});

test('in backup it plays its plan and then its gain, about the last target', async () => {
  const run = await simulate({
    clock: { steps: 40 },
    models: { model: LAG },
    blocks: {
      r: { type: 'source.constant', value: 1 },
      load: { type: 'source.expression', value: 'k == 20 ? 6 : 0' },
      plant: { type: 'plant.input-output', model: 'model' },
      mpc: { type: 'mpc.input-output', model: 'model', Q: 1, R: 1, horizon: 2, adaptation: 0, constraints: BOUNDS },
    },
    wires: ['r.y -> mpc.r', 'load.y -> plant.w', 'plant.y -> mpc.y', 'mpc.u -> plant.u'],
  });
  expect(run.transitions.map(({ to }) => to)).toEqual(['backup', 'online']);
  // The plan was to rest, and the gain then pushes down as fast as it may.
  near(run.column('mpc.u').slice(21, 23), [0.5, 0.2], 1e-4);
  expect(run.metrics['mpc.breaches']).toBe(1);
});

test('names the outputs when the set-point has the wrong size', () =>
  expect(loop({ model: { ...LAG, outputs: ['level'] }, into: { r: [1, 2, 3] } })).rejects.toThrow(
    /gets 3 entries in r.* 1 output \(level\)/,
  ));
