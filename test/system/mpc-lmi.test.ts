// What all the LMI controllers have in common, on plants that are in no paper.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readScenario } from '../../src/index.js';
import { shipped } from '../support/command.js';
import { near } from '../support/numbers.js';
import { closedLoop, feed, runSystem } from '../support/simulate.js';

const TANKS = readFileSync(shipped('examples/tanks'), 'utf8');
const TYPES = ['min-max', 'scheduled', 'free-moves', 'norm-bounded', 'offline', 'interpolated', 'prediction-dynamics'];
const designStates = '[1; 0.5; 0.2] * [1 1.5 -0.5]';
const ANTENNA = { vertices: [{ A: '[1 0.1; 0 0.99]' }, { A: '[1 0.1; 0 0]' }], B: [0, 0.0787] };
const SCALAR = { model: { vertices: [{ A: 2 }, { A: 1.5 }], B: 1 }, Q: 1, R: 1, constraints: { u: 1 } };

describe('with 3 states, 2 inputs, and 3 vertices in A and B between which the plant jumps', () => {
  test.each([
    ['scheduled', {}],
    ['scheduled', { variant: 'common' }],
    ['free-moves', {}],
    ['free-moves', { horizon: 2 }],
    ['free-moves', { variant: 'rhc2', terminalLevel: 40 }],
    ['free-moves', { variant: 'rhc3', horizon: 2 }],
    ['norm-bounded', { horizon: 2 }],
    ['norm-bounded', { variant: 'frozen', horizon: 2 }],
    ['offline', { blend: true }],
    ['offline', { variant: 'dilated', designStates }],
    ['interpolated', { technique: 3, designStates }],
    ['prediction-dynamics', {}],
    ['prediction-dynamics', { variant: 'common' }],
    ['prediction-dynamics', { variant: 'saturated', 'constraints.u': [1, 'Inf'] }],
  ])('mpc.%s with %j keeps its promises', async (type, params) => {
    const own = Object.entries({ type: `mpc.${type}`, ...params }).map(([key, value]) => [`blocks.mpc.${key}`, value]);
    const limits = params['constraints.u'] && { 'blocks.limits.constraints.u': params['constraints.u'] };
    const system = await readScenario(TANKS, { set: { ...Object.fromEntries(own), ...limits } }).compile();
    for (const run of [1, 2]) {
      const { status, metrics, rows, warnings } = runSystem(system, { run, steps: 12 });
      expect([status, metrics['limits.violations'], metrics['mpc.backups'], warnings]).toEqual(['ok', 0, 0, []]);
      expect(Math.hypot(...rows('plant.x')[11])).toBeLessThan(0.5);
    }
  });
});

describe.each([
  ...TYPES.map((type) => [type, {}]),
  ['free-moves', { variant: 'rhc2' }],
  ['free-moves', { variant: 'rhc3' }],
])('mpc.%s with %j', (name, own) => {
  const type = `mpc.${name}`;

  test('gives zero at the origin, and the unconstrained law at the smallest states', async () => {
    // With one vertex that law is the LQR. mpc.norm-bounded weighs c rather than u, which adds -P (A + K) / (R + P).
    const gain = name === 'norm-bounded' ? -1.927051 : -1.618034;
    const model = { A: 2, B: 1 };
    const x = '[0, 1e-20, 0, 1e-200][k + 1]';
    const { column, status } = await feed({ type, ...SCALAR, model, ...own }, { x, p: 1 }, 4);
    expect(status).toBe('ok');
    near(column('it.u'), [0, gain * 1e-20, 0, gain * 1e-200], 0, 1e-3);
  });

  test('does not depend on units', async () => {
    async function inUnits(a, b, c) {
      const model = {
        vertices: [0.99, 0].map((f) => ({ A: `[1, ${(0.1 * a) / b}; 0, ${f}]` })),
        B: [0, (0.0787 * b) / c],
      };
      const mpc = {
        type,
        ...own,
        model,
        Q: `diag([${a ** -2}, ${b ** -2}])`,
        R: 0.01 / c ** 2,
        constraints: { u: 2 * c },
      };
      const { column } = await feed(mpc, { x: [0.15 * a, -0.05 * b], p: [0.3, 0.7] }, 1);
      return [column('it.cost')[0], column('it.u')[0] / c];
    }
    near(await inUnits(1e5, 1e-3, 1e3), await inUnits(1, 1, 1), 0, 1e-3);
  });

  test('counts a push as a breach, a p outside the model as a broken assumption, and a far state as a backup', async () => {
    const inputs = { x: '[0.1, 0.3, 5, 0.1][k + 1]', p: 'k == 3 ? [2, -1] : [1, 0]' };
    const { metrics, column, warnings } = await feed({ type, ...SCALAR, ...own }, inputs, 4);
    expect(metrics).toMatchObject({ 'it.breaches': 2, 'it.brokenAssumptions': 1, 'it.backups': 1 });
    expect(column('it.mode')).toEqual([1, 1, 2, 1]);
    expect(column('it.u')[2]).toBe(-1);
    expect(warnings.at(-1)).toMatchObject({ k: 3, message: expect.stringContaining('p is outside') });
  });

  test('ends as infeasible where no input can hold the state', async () => {
    const { status, failure } = await feed({ type, ...SCALAR, ...own }, { x: 1.01, p: [1, 0] }, 1);
    expect([status, failure.message]).toEqual(['infeasible', expect.stringContaining('constraints.u')]);
  });
});

describe('round constraints', () => {
  const model = { A: '2 * eye(2)', B: 'eye(2)' };

  test.each(TYPES)('mpc.%s keeps the input in an ellipsoid, and uses most of it', async (name) => {
    const constraints = { u: { norm: 2, weight: 'diag([1 4])' } };
    const mpc = { type: `mpc.${name}`, model, Q: 1, R: 1e-3, constraints };
    const [[u1, u2]] = (await feed(mpc, { x: [1.1, 0.55], p: 1 }, 1)).rows('it.u');
    expect(Math.hypot(u1, 2 * u2)).toBeLessThanOrEqual(2 + 1e-12);
    expect(Math.hypot(u1, 2 * u2)).toBeGreaterThan(1.6);
  });

  test('a disc admits the states that the closed form says', async () => {
    const at = async (u, x) =>
      (await feed({ type: 'mpc.min-max', model, Q: 1, R: 1, constraints: { u } }, { x }, 1)).status;
    expect([await at({ norm: 1 }, [0.7, 0.7]), await at({ norm: 1 }, [0.72, 0.72])]).toEqual(['ok', 'infeasible']);
    expect(await at({ norm: 1, max: [0.6, 1] }, [0.7, 0.7])).toBe('infeasible');
  });

  test('the monitor measures what is left of the norm, and of a box beside it', async () => {
    const watch = async (x) =>
      (await feed({ type: 'monitor.constraints', constraints: { x } }, { x: 'k * [3, 2]' }, 3)).metrics;
    expect(await watch({ norm: 6, weight: 'diag([1 4])' })).toEqual({ 'it.violations': 1, 'it.margin': -4 });
    expect(await watch({ norm: 100, max: 2.5 })).toEqual({ 'it.violations': 2, 'it.margin': -3.5 });
  });
});

describe.each([
  ['one full block', { Bp: '0.1 * [1 0; 0 1; 1 1]', Cq: '[1 0 0; 0 0.5 0.5]', Dq: '[0.3 0; 0 0]' }],
  [
    'two blocks',
    { Bp: '0.1 * [1 0 0; 0 1 0; 1 0 1]', Cq: '[1 0 0; 0 0.5 0.5]', Dq: '[0 0; 0 0.3]', blocks: [[2, 1], 1] },
  ],
])('norm-bounded uncertainty with %s', (_, uncertainty) => {
  const model = { A: '[1 0.2 0; 0 0.9 0.2; 0.1 0 0.7]', B: '[0.5 0; 0 0; 0 0.5]', uncertainty };
  const constraints = { u: { norm: 1 }, x: [3, 1.3, 3] };

  test.each([
    ['min-max', {}],
    ['offline', { blend: true }],
    ['norm-bounded', {}],
    ['norm-bounded', { horizon: 3, variant: 'frozen', constraints: { ...constraints, x: 3 } }],
  ])('mpc.%s with %j keeps its promises at extreme Δ', async (name, own) => {
    const p = { type: 'scheduler.vertex', model: 'model' };
    const mpc = { type: `mpc.${name}`, Q: 1, R: 0.1, constraints, ...own };
    const { status, metrics, warnings } = await closedLoop({ model, x0: [1.5, 1, -0.5], steps: 15, p, mpc });
    expect([status, metrics['limits.violations'], metrics['mpc.backups'], warnings]).toEqual(['ok', 0, 0, []]);
  });
});

test('for one full block, the bound is that of the worst plant', async () => {
  // |Bp Δ Cq| reaches 0.5, so the state can shrink by as little as 0.3 + 0.5 in a step, and the input does nothing.
  const model = { A: '0.3 * eye(2)', B: [0, 0], uncertainty: { Bp: 'eye(2)', Cq: '0.5 * eye(2)' } };
  const { column } = await feed({ type: 'mpc.min-max', model, Q: 1, R: 1 }, { x: [0.6, 0.8] }, 1);
  near(column('it.cost'), 1 / (1 - 0.8 ** 2), 0, 1e-6);
});

test.each([
  ['linear', { constraints: { u: { norm: 1 } } }, /constraints.u.norm makes a round set/],
  ['min-max', { constraints: { u: { weight: 1 } } }, /constraints.u.norm is missing/],
  ['min-max', { constraints: { x: { norm: 1, weight: 'eye(3)' } } }, /weight is 3x3, but .* 2 states/],
  ['min-max', { model: { A: 1, B: 1, uncertainty: { Bp: 1, Cq: 1.1 } } }, /not robustly stabilisable/],
  ['scheduled', { variant: 'per-vertex', model: { A: 1, vertices: [{ B: 1 }, { B: 2 }] } }, /needs a constant B/],
  [
    'scheduled',
    { model: { B: 1, vertices: Array(65).fill({ A: 1 }) } },
    /4,225 matrix inequalities; the limit is 4,096/,
  ],
  ['free-moves', { horizon: 11 }, /2\^11 sequences; the limit is 1,024. Give at most 10/],
  ['free-moves', { terminalBounds: false }, /terminalBounds is only for rhc4 and rhc5/],
  ['free-moves', { variant: 'rhc3', horizon: 1, designState: [0, 0] }, /designState is zero/],
  ['norm-bounded', { K: [1, 1] }, /K does not stabilise/],
  ['norm-bounded', { designState: [5, 0], constraints: { x: 1 } }, /designState is infeasible: .*constraints.x/],
  ['offline', { designStates: '[0.1 0; 0.2 0]' }, /row 2 that is not inside/],
  ['offline', { designStates: [1, 2, 3] }, /has rows of 3, but .* 2 states/],
  ['offline', { designStates: [5, 0], constraints: { x: 1 } }, /row 1 that is infeasible/],
  ['prediction-dynamics', { L: [1, 1] }, /L does not stabilise/],
  ['prediction-dynamics', { K: [1, 1, 1] }, /K is 1x3.*Give a 1x2/],
  ['prediction-dynamics', { variant: 'saturated', constraints: { u: { norm: 1 } } }, /is not a box/],
  ['prediction-dynamics', { boundsOn: 3 }, /has 2 ellipsoids/],
  ['prediction-dynamics', { model: { A: 2, vertices: [{ B: 1 }, { B: -1 }] } }, /not robustly stabilisable/],
])('mpc.%s refuses %j', async (name, params, message) => {
  const mpc = { type: `mpc.${name}`, model: ANTENNA, Q: 1, R: 1, constraints: { u: 2 }, ...params };
  const p = name === 'scheduled' && { p: `ones(${mpc.model.vertices.length})` };
  await expect(feed(mpc, { x: mpc.model === ANTENNA ? [0, 0] : 0, ...p }, 1)).rejects.toThrow(message);
});
