// Reference values are CVXOPT's, for the same inequalities. scenarios/papers/ holds those that a run shows.
import { describe, expect, test } from 'vitest';
import { fromRows } from '../../src/index.js';
import { symmetricEigen } from '../../src/linalg/decompose.js';
import { add, column, multiply, rescale, scale, submatrix, transpose } from '../../src/linalg/matrix.js';
import { inverse } from '../../src/linalg/solve.js';
import { loadScenario } from '../../src/node/index.js';
import { growth } from '../../src/synthesis/lmi/certificate.js';
import { reachOfGain, saturationGain } from '../../src/synthesis/lmi/reach.js';
import { shipped } from '../support/command.js';
import { near } from '../support/numbers.js';
import { closedLoop, feed, runSystem } from '../support/simulate.js';

const ofController = (params) =>
  Object.fromEntries(Object.entries(params).map(([key, value]) => [`blocks.mpc.${key}`, value]));
const paper = (name, inCase, params = {}, set = {}) =>
  loadScenario(shipped(`papers/${name}`), { case: inCase, set: { ...ofController(params), ...set } }).compile();
/** The saved part of a design, which is in the user's units. */
const savedBy = async (...args) => (await paper(...args)).kept.get('mpc').result;
const designOf = async (...args) => (await paper(...args)).designs.get('mpc');
const from = async (x0, steps, name, inCase, params) =>
  runSystem(await paper(name, inCase, params, { 'blocks.plant.x0': x0 }), { steps });

/** The first problem is feasible just inside `edge`, and not just outside. */
async function expectEdge(edge, share, ...scenario) {
  const at = async (times) =>
    (
      await from(
        edge.map((entry) => entry * times),
        1,
        ...scenario,
      )
    ).status;
  expect([await at(1 - share), await at(1 + share)]).toEqual(['ok', 'infeasible']);
}

test.each([
  [{ u: 2 }, 0.0451986, -0.5177, 0.040842],
  [{ u: 2, y: 0.03 }, 0.0857369, -0.17439, 0.047741],
])('the norm-bounded antenna with %j equals the polytopic one', async (constraints, gamma, u, total) => {
  const model = { A: '[1 0.1; 0 0.495]', B: [0, 0.0787], C: [[0, 1]], uncertainty: { Bp: [0, -0.1], Cq: [0, 4.95] } };
  const mpc = { type: 'mpc.min-max', Q: 1, R: 0.01, constraints };
  const { column, metrics } = await closedLoop({ model, x0: [0.05, 0], steps: 30, p: '2 * mod(k, 2) - 1', mpc });
  near(column('mpc.cost')[0], gamma, 0, 1e-5);
  near([column('mpc.u')[0], metrics['cost.total']], [u, total], 0, 1e-3);
});

test.each([
  ['robust', [-2, 4], 1.26452],
  ['common', [-2, 4], 1.42924],
  [undefined, [-2, 4], 1.50839],
  ['common', [1, 1], 1.55134],
  [undefined, [1, 0], 1.88975],
])('in the scheduled example, the case %s reaches along %j to %d', (inCase, ray, reach) =>
  expectEdge(
    ray.map((entry) => entry * reach),
    1e-3,
    'scheduled-dilation',
    inCase,
  ),
);

describe('free moves', () => {
  test.each([
    ['rhc2', [0.348, 0]],
    ['rhc2', [0, 0.5228]],
    // CVXOPT stops at 0.7858. The second vertex outgrows the input at 0.0787 * 2 / 0.2.
    ['rhc1', [0, 0.787]],
  ])('%s reaches %j', (variant, edge) => expectEdge(edge, 1e-3, 'unstable-positioner', variant));

  test('rhc4 says that it guarantees nothing, and loses a speed of 1.8 but not of 1.7', async () => {
    const [held, lost] = [
      await from([0, 1.7], 150, 'unstable-positioner', 'rhc4'),
      await from([0, 1.8], 150, 'unstable-positioner', 'rhc4'),
    ];
    expect(held.system.warnings[0].message).toContain('no guarantee');
    expect(Math.hypot(...held.rows('plant.x')[149])).toBeLessThan(0.1);
    expect(Math.hypot(...lost.rows('plant.x')[149])).toBeGreaterThan(100);
  });

  test('the search finds the shortest horizon', async () => {
    // For x+ = x + u and Q = R = 1, the gain -k has P = (1 + k²) / (2k - k²) >= 1.618, so x'Px <= 1 reaches 0.786.
    const mpc = { type: 'mpc.free-moves', variant: 'rhc2', model: { A: 1, B: 1 }, Q: 1, R: 1, constraints: { u: 1 } };
    const horizon = async (x) => (await feed(mpc, { x }, 1)).metrics['it.horizon'];
    expect([await horizon(1.78), await horizon(1.79), await horizon(4.5)]).toEqual([1, 2, 4]);
  });

  test('in backup it plays the rest of its plan', async () => {
    const mpc = { type: 'mpc.free-moves', horizon: 3, model: { A: 1.1, B: 1 }, Q: 1, R: 1, constraints: { u: 1 } };
    const { column } = await feed(mpc, { x: 'k == 0 ? 0.5 : -100' }, 4);
    // Unconstrained, the plan is the LQR's, whose gain is -0.703428. After it, that gain acts on the state.
    near(column('it.u'), [...[0, 1, 2].map((k) => -0.703428 * 0.5 * (1.1 - 0.703428) ** k), 1], 1e-4);
  });
});

describe('norm-bounded predictions', () => {
  test('the gain and the terminal set', async () => {
    const terminal = await savedBy('two-carts', undefined, { designState: [1, 1, 0, 0] });
    near(terminal.K, [-0.4873, 0.4646, -1.3612, 1.0842], 2e-4);
    near(terminal.level, 142.3537, 0, 1e-5);
  });

  test('the same carts, written as a polytope, are covered exactly', async () => {
    const set = {
      'models.carts.uncertainty': null,
      'models.carts.parameters': { k: [0.5, 2] },
      'models.carts.A': 'eye(4) + 0.1 * [0 0 1 0; 0 0 0 1; -k k 0 0; k -k 0 0]',
      'blocks.spring.value': 1,
    };
    near(runSystem(await paper('two-carts', undefined, {}, set), { steps: 1 }).column('mpc.cost'), 138.643, 0, 1e-4);
  });
});

describe('tables', () => {
  const level = ({ ellipsoids }, x) =>
    Math.max(...ellipsoids.map((Q) => multiply(transpose(x), inverse(Q), x).data[0]));

  test.each([
    [
      'reactor',
      'offline',
      [64720.35, 9352.089, 2200.611, 692.9197, 303.9373, 95.30754, 37.56408, 17.07732, 6.986172, 0.3455238],
      1e-5,
    ],
    ['two-masses', 'offline-common', [354.599, 70.709, 15.01277, 2.120641, 0.530021], 1e-4],
    ['interpolated-reactor', undefined, [0.783114, 0.178547, 0.0419445], 1e-5],
  ])('the bounds of %s', async (name, inCase, bounds, relative) => {
    near(
      (await savedBy(name, inCase)).rows.map(({ cost }) => cost),
      bounds,
      0,
      relative,
    );
  });

  test("for the two masses, a row's gain need not shrink the set outside it", async () => {
    const { rows, data, shrinking } = (await designOf('two-masses', 'blended')).own;
    near(
      rows.map(({ cost }) => cost),
      [337.092, 65.6517, 13.31305, 1.76843, 0.433014],
      0,
      1e-4,
    );
    near(
      rows.slice(1).map(({ gains }, i) => growth(data, { ...rows[i], gains })),
      [1.094, 1.16, 1.185, 0.9999],
      1e-3,
    );
    expect(shrinking).toEqual([false, false, false, true]);
  });

  test.each([
    { type: 'mpc.offline', blend: true },
    { type: 'mpc.interpolated', technique: 1 },
    { type: 'mpc.interpolated', technique: 2 },
  ])('%j lowers the level even between such rows', async (own) => {
    const model = { vertices: [{ A: '[1 0.1; 0 1]' }, { A: '[1 0.1; 0 1.2]' }], B: [0, 0.0787] };
    const mpc = { ...own, model, Q: 1, R: 0.01, constraints: { u: 2 }, designStates: '[3 0; 0.3 0]' };
    const { rows, system } = await feed(mpc, { x: '[0.6 * sin(k), 0.6 * sin(1.7 * k)]', p: [1, 0] }, 300);
    const [[outer], inputs, modes] = [system.kept.get('it').result.rows, rows('it.u'), rows('it.mode')];
    const used = rows('it.row');
    const changes = rows('x.y').flatMap(([a, b], k) =>
      modes[k][0] === 1 && used[k][0] === 1
        ? level(outer, column([a + 0.1 * b, b + 0.0787 * inputs[k][0]])) - level(outer, column([a, b]))
        : [],
    );
    expect(changes.length).toBeGreaterThan(100);
    expect(Math.max(...changes)).toBeLessThan(0);
  });

  test('a first state outside a chosen table gets a row of its own, and outside a given one is infeasible', async () => {
    const mpc = { type: 'mpc.offline', Q: 1, R: 1, constraints: { u: 1 } };
    const loop = { model: { A: 2, B: 1 }, x0: 0.9995, steps: 2 };
    const { column, warnings } = await closedLoop({ ...loop, mpc });
    expect([column('mpc.row'), warnings.length]).toEqual([[0, 0], 1]);
    near(column('mpc.u')[0], -1, 1e-6);
    expect((await closedLoop({ ...loop, mpc: { ...mpc, designStates: [0.9, 0.5] } })).status).toBe('infeasible');
  });

  test.each([2, 3, 4])('technique %d finds what a search over all blends finds', async (technique) => {
    const table = await savedBy('interpolated-reactor');
    const model = { vertices: [{ A: '[0.8 0; 0.1 0.9]' }, { A: '[0.8 0; 0.1 0.7]' }], B: [0.1, 0] };
    const designStates = '[1; 0.5; 0.25] * [0.3 0.3]';
    const mpc = {
      type: 'mpc.interpolated',
      technique,
      model,
      Q: 1,
      R: 0.01,
      constraints: { u: 0.5, x: 0.5 },
      designStates,
    };
    const { rows } = await feed(mpc, { x: '[0.3 * sin(k), 0.25 * cos(1.7 * k)]', p: [0.3, 0.7] }, 40);
    const between = rows('x.y').flatMap((state, k) =>
      rows('it.mode')[k][0] === 1 && rows('it.row')[k][0] < 3 ? [[state, k]] : [],
    );
    for (const [state, k] of between) {
      const [outer, inner] = table.rows.slice(rows('it.row')[k][0] - 1);
      const [far, close] = [outer, inner].map(
        ({ gains }) => multiply(add(scale(gains[0], 0.3), scale(gains[1], 0.7)), column(state)).data[0],
      );
      const options = Array.from({ length: 201 }, (_, i) => {
        const u = far + (i / 200) * (close - far);
        const next = column([0.8 * state[0] + 0.1 * u, 0.1 * state[0] + 0.76 * state[1]]);
        const admissible = i === 0 || (Math.abs(u) <= 0.5 && level(outer, next) <= 1);
        return { u, score: admissible ? [-i, level(inner, next), Math.hypot(...next.data)][technique - 2] : Infinity };
      });
      near(rows('it.u')[k], options.reduce((a, b) => (b.score < a.score ? b : a)).u, Math.abs(close - far) / 200);
    }
    expect(between.length).toBeGreaterThan(20);
  });
});

describe('prediction dynamics', () => {
  const gram = (F) => multiply(transpose(F), F);
  const least = (P) => symmetricEigen(P).values[0];
  /** The two objectives of the design: the sizes of the projections and cuts, and the traces of the bounds. */
  function objectives({ gauges, factors, K }) {
    const corner = (P) => submatrix(P, 0, 0, K.cols, K.cols);
    const size = (F) => least(corner(gram(transpose(inverse(F))))) + least(inverse(corner(gram(F))));
    const total = (values) => values.reduce((a, b) => a + b);
    return [total(gauges.map(size)), total(factors.map(({ data }) => Math.hypot(...data) ** 2))];
  }

  test.each([
    ['prediction-scalar', 'common', [10.33192, 1.720849]],
    ['prediction-scalar', undefined, [87.4875, 3.045518]],
    ['prediction-scalar', 'saturated', [736625, 79.14733]],
    ['prediction-antenna', 'common', [0.722575, 6718.511]],
    ['prediction-antenna', undefined, [9.430965, 6820.004]],
    ['prediction-antenna', 'saturated', [19.87179, 8134543]],
  ])('the optima of %s, %s', async (name, inCase, optima) => {
    near(objectives(await savedBy(name, inCase, { ellipsoids: null, boundsOn: 1 })), optima, 0, 1e-4);
  });

  test('K and V are those of the paper', async () => {
    near((await savedBy('prediction-scalar', undefined, { K: null })).K, -0.58333, 0, 1e-4);
    const system = await paper('prediction-antenna', undefined, { K: null });
    near(system.kept.get('mpc').result.K, [-46.06498, -7.78312], 0, 1e-4);
    const { own, sizes } = system.designs.get('mpc');
    const [perState, perInput] = [sizes.x, sizes.u].map((part) => part.map((size) => 1 / size));
    const reach = reachOfGain(own.data, rescale(perInput, fromRows([[-46.065, -7.7831]]), sizes.x), false);
    const V = saturationGain(own.data, reach, [fromRows([[1]]), fromRows([[0]])], 0, 1);
    near(rescale(sizes.u, V, perState), [-10.0083, -2.9146], 0, 1e-3);
  });

  test('printed ellipsoids that are not invariant are reported', async () => {
    expect((await paper('prediction-scalar')).warnings).toEqual([]);
    expect((await paper('prediction-scalar', 'saturated')).warnings[0].message).toMatch(/no guarantee.* 1.0144 times/);
  });

  test('an intersection holds a plant that no one ellipsoid does', async () => {
    // Long products of these shrink by 0.9 a step, but a common quadratic function needs a factor below 0.707.
    const model = { vertices: [{ A: '0.9 * [1 0; 1 0]' }, { A: '0.9 * [0 1; 0 -1]' }], B: [0, 0] };
    const loop = { model, x0: [1, -2], steps: 20, p: { type: 'scheduler.vertex', model: 'model' } };
    const mpc = { type: 'mpc.prediction-dynamics', Q: 1, R: 1, constraints: { x: 20 }, K: [0, 0], L: [0, 0] };
    await expect(closedLoop({ ...loop, mpc: { ...mpc, variant: 'common' } })).rejects.toThrow(
      /try "variant: intersection"/,
    );
    expect(await closedLoop({ ...loop, mpc })).toMatchObject({ status: 'ok', warnings: [] });
  });
});
