// The LMI controllers away from the origin: set-points, operating points, rate limits, delays, and their saved designs.
import { describe, expect, test } from 'vitest';
import { readScenario } from '../../src/index.js';
import { near } from '../support/numbers.js';
import { closedLoop, feed, runSystem, simulate } from '../support/simulate.js';

// Every plant of this cart is at rest at any position, so the guarantees hold at any set-point.
const CART = { vertices: [{ A: '[1 0.25; 0 0.85]' }, { A: '[1 0.25; 0 0.65]' }], B: [0, 0.25], C: '[1 0]' };
const LOPSIDED = { x: { min: [-2, -0.6], max: [4, 0.9] }, u: { min: -0.7, max: 1 } };
const SWITCHING = { type: 'scheduler.vertex', model: 'model' };

test.each([
  ['scheduled', {}],
  ['free-moves', {}],
  ['free-moves', { variant: 'rhc2', terminalLevel: 1000 }],
  ['free-moves', { variant: 'rhc3' }],
  ['free-moves', { variant: 'rhc3', designState: [1, 0] }],
  ['norm-bounded', {}],
  ['norm-bounded', { horizon: 2, designState: [1, 0] }],
  ['offline', { blend: true }],
  ['offline', { variant: 'dilated', designStates: '[1.9; 1; 0.5] * [1 0]' }],
  ['interpolated', { technique: 1 }],
  ['interpolated', { technique: 2 }],
  ['interpolated', { technique: 4 }],
  ['prediction-dynamics', {}],
  ['prediction-dynamics', { variant: 'saturated' }],
])('mpc.%s with %j keeps its guarantee while the plant switches and the set-point jumps', async (name, own) => {
  const mpc = { type: `mpc.${name}`, Q: 1, R: 0.3, constraints: LOPSIDED, ...own };
  const r = 'k < 90 ? 9 : k < 190 ? -9 : 1';
  const { status, metrics, column } = await simulate({
    clock: { steps: 290 },
    models: { model: CART },
    blocks: {
      p: SWITCHING,
      r: { type: 'source.expression', value: r },
      plant: { type: 'plant.linear', model: 'model', x0: [0.5, 0.3] },
      limits: { type: 'monitor.constraints', constraints: LOPSIDED },
      mpc: { model: 'model', ...mpc },
    },
    wires: ['p.p -> plant.p, mpc.p', 'r.y -> mpc.r', 'plant.x -> mpc.x, limits.x', 'mpc.u -> plant.u, limits.u'],
  });
  const faults = ['limits.violations', 'mpc.backups', 'mpc.breaches'].map((fault) => metrics[fault]);
  expect([status, faults]).toEqual(['ok', [0, 0, 0]]);
  const places = column('plant.y');
  expect(places[89]).toBeGreaterThan(3);
  expect(places[189]).toBeLessThan(0.5);
  near(places[289], 1, 0.02);
});

test.each(['offline', 'prediction-dynamics'])('mpc.%s designs again only if no target is feasible', async (name) => {
  const mpc = { type: `mpc.${name}`, Q: 1, R: 1, constraints: { u: 1 } };
  const redesigns = async (x0, r) => {
    const { status, warnings } = await closedLoop({ model: { A: 2, B: 1 }, x0, steps: 1, r, mpc });
    return [status, warnings.some(({ message }) => message.startsWith('The first state is outside'))];
  };
  expect(await redesigns(0, 0.9)).toEqual(['ok', false]);
  expect(await redesigns(0.999995, 0)).toEqual(['ok', true]);
});

test('a far set-point does not lengthen the horizon of mpc.free-moves', async () => {
  const mpc = { type: 'mpc.free-moves', variant: 'rhc2', Q: 1, R: 1, constraints: { u: 1 } };
  const { metrics } = await closedLoop({ model: { A: 1, B: 1 }, x0: 0, steps: 3, r: 4.5, mpc });
  expect(metrics['mpc.horizon']).toBe(1);
});

test.each([
  ['offline', { designStates: '[301 -20; 300.4 -20]' }],
  ['interpolated', {}],
  ['norm-bounded', { designState: [301, -20], K: [-0.2, -0.5] }],
  ['free-moves', { variant: 'rhc3', designState: [301, -20] }],
  ['prediction-dynamics', { variant: 'common', designState: [301, -20] }],
])('mpc.%s saves and loads its design with r, an operating point and du', async (name, own) => {
  const constraints = { x: { min: [295, -21.5], max: [305, -18.5] }, u: { min: 49, max: 51 }, du: 0.5 };
  const text = JSON.stringify({
    clock: { steps: 15 },
    models: { model: { ...CART, operatingPoint: { x: [300, -20], u: 50 } } },
    blocks: {
      p: SWITCHING,
      r: { type: 'source.constant', value: 302 },
      plant: { type: 'plant.linear', model: 'model', x0: [300, -20] },
      mpc: { type: `mpc.${name}`, model: 'model', Q: 'diag([30 2])', R: 5, constraints, ...own },
    },
    wires: ['p.p -> plant.p, mpc.p', 'r.y -> mpc.r', 'plant.x -> mpc.x', 'mpc.u -> plant.u'],
  });
  const system = await readScenario(text).compile();
  const design = system.saveDesign();
  const [fresh, loaded] = [system, await readScenario(text, { design }).compile()].map((one) => runSystem(one));
  expect(loaded.column('mpc.u')).toEqual(fresh.column('mpc.u'));
  expect(fresh.column('plant.y')[14]).toBeGreaterThan(300.2);
  const changed = readScenario(text, { design, set: { 'blocks.mpc.constraints.du': 0.6 } });
  await expect(changed.compile()).rejects.toThrow(/constraints\.du.* has changed/);
});

describe('mpc.prediction-dynamics', () => {
  const type = 'mpc.prediction-dynamics';
  const delayed = { vertices: [{ A: 0.9 }, { A: 1.05 }], B: 0.5, delayed: [{ steps: 1, B: 0.2 }] };
  // The same plant, with its last input as a second state.
  const augmented = { vertices: [{ A: '[0.9 0.2; 0 0]' }, { A: '[1.05 0.2; 0 0]' }], B: [0.5, 1] };
  const shared = { type, R: 0.1, constraints: { u: 1 } };

  test.each([
    [
      { K: -1, L: -0.2, designState: [3] },
      { K: [-1, 0], L: [-0.2, 0], designState: [3, 0] },
    ],
    [
      { variant: 'saturated', K: -1, L: -0.3, V: -0.5, H: -0.2, reference: 2 },
      { variant: 'saturated', K: [-1, 0], L: [-0.3, 0], V: [-0.5, 0], H: [-0.2, 0], reference: 2 },
    ],
  ])('takes %j on a delayed model as on the one with the delay written out', async (own, whole) => {
    const loop = { steps: 8, p: [0.2, 0.8] };
    const given = await closedLoop({ ...loop, model: delayed, x0: 2.5, mpc: { ...shared, Q: 1, ...own } });
    const mpc = { ...shared, Q: 'diag([1 0])', ...whole };
    const written = await closedLoop({ ...loop, model: augmented, x0: [2.5, 0], mpc });
    expect([given.status, given.metrics['mpc.breaches']]).toEqual(['ok', 0]);
    near(given.column('mpc.u'), written.column('mpc.u'), 1e-6);
  });

  test('takes a reference and ellipsoids for the states of a delayed model alone', async () => {
    const model = { A: 'diag([0.9 0.5])', B: [0.5, 0.2], delayed: [{ steps: 1, B: [0.2, 0] }] };
    const mpc = { ...shared, model, Q: 1, variant: 'common', K: [-0.5, 0], L: [-0.1, 0] };
    const basisWith = async (own) => (await feed({ ...mpc, ...own }, { x: [0.1, 0] }, 1)).system.kept.get('it').basis;
    const { reference } = await basisWith({ reference: 'diag([4 9])' });
    near([reference.rows, reference.data[0], reference.data[4]], [3, 4, 9], 1e-12);
    const [P] = (await basisWith({ ellipsoids: ['[4 0 1 0; 0 5 0 0; 1 0 6 0; 0 0 0 7]'] })).ellipsoids;
    near([P.rows, ...[0, 3, 7, 21, 28].map((at) => P.data[at])], [6, 4, 1, 5, 6, 7], 1e-12);
  });

  test("gives v in the user's units, measured from the operating point", async () => {
    const model = { A: 1.1, B: 1, operatingPoint: { x: 500, u: 20 } };
    const mpc = { type, model, Q: 400, R: 3, K: -1, L: -0.2, constraints: { u: { min: 19, max: 21 } } };
    const { column } = await feed(mpc, { x: 503 }, 1);
    const [v] = column('it.v');
    expect(v).toBeGreaterThan(1);
    near(column('it.u'), 20 - 3 + 0.8 * v, 1e-6);
  });
});
