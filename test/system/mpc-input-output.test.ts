import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { asFraction, fitPolynomial } from '../../blocks/mpc/input-output/polynomial.js';
import { readScenario } from '../../src/index.js';
import { add, diag, diagonalOf, fromRows, identity, multiply, subtract } from '../../src/linalg/matrix.js';
import { inverse } from '../../src/linalg/solve.js';
import { shipped } from '../support/command.js';
import { near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

const PAPER = readFileSync(shipped('papers/input-output'), 'utf8');
const type = 'mpc.input-output';

function loop({ model, plant = {}, mpc = {}, steps = 40, r = 1, p, w, port = 'y' }) {
  const source = (value) => value !== undefined && { type: 'source.expression', value };
  const sources = Object.entries({ r, p, w }).filter(([, value]) => value !== undefined);
  return simulate({
    clock: { steps },
    models: { model },
    blocks: {
      plant: { type: 'plant.input-output', model: 'model', ...plant },
      mpc: { type, model: 'model', Q: 1, R: 1, ...mpc },
      ...Object.fromEntries(sources.map(([name, value]) => [name, source(value)])),
    },
    wires: [`plant.${port} -> mpc.${port}`, 'mpc.u -> plant.u', 'r.y -> mpc.r'].concat(
      p === undefined ? [] : 'p.y -> plant.p, mpc.p',
      w === undefined ? [] : 'w.y -> plant.w',
    ),
  });
}

describe('the model', () => {
  const model = { parameters: { g: [0, 9] }, a: [-0.5, 'g / 10'], b: [1, 2, 3] };

  test('the plant follows its difference equation, from its histories', async () => {
    const block = { type: 'plant.input-output', model, history: [1, 2], inputHistory: [3, 4] };
    const run = await feed(block, { u: 'k + 1', p: 'k + 1', w: 10 }, 2);
    const first = 0.5 - 0.2 + 1 + 6 + 12 + 10;
    near(run.column('it.y'), [first, 0.5 * first - 0.2 + 2 + 2 + 9 + 10]);
    near(run.rows('it.x')[1], [first, 1, 1, 3]);
  });

  test('blocks for state space take it too', async () => {
    const run = (type) => feed({ type, model }, { u: 'sin(k)', p: 'k' }, 8);
    const [own, linear] = [await run('plant.input-output'), await run('plant.linear')];
    for (const port of ['it.x', 'it.y']) near(linear.rows(port), own.rows(port));
  });

  test('signals and histories are absolute and go by name, and the plant starts at its operating point', async () => {
    const named = { ...model, inputs: ['fuel'], outputs: { speed: 'm/s' }, operatingPoint: { u: 20, y: 300 } };
    const run = (model, u, past) => feed({ type: 'plant.input-output', model, ...past }, { u, p: 'k' }, 6);
    const plain = await run(model, 'sin(k)', { history: [1, 2], inputHistory: 3 });
    const moved = await run(named, '20 + sin(k)', { history: [301, 302], inputHistory: { fuel: 23 } });
    near(
      moved.column('it.y'),
      plain.column('it.y').map((y) => y + 300),
    );
    near(moved.rows('it.x')[0], [301, 302, 23, 23]);
    near((await run(named, 20, {})).column('it.y'), new Array(6).fill(300));
    const { labels } = [...moved.system.ready.values()].find(({ name }) => name === 'it');
    expect([labels.u, labels.y]).toMatchObject([[{ name: 'fuel' }], [{ name: 'speed', unit: 'm/s' }]]);
  });

  test('a polynomial in three parameters is recovered as a linear fractional map, and 1 / m is not', () => {
    const at = ([p, q, s]) =>
      fromRows([
        [1 + p * q ** 3, s],
        [q * s ** 2 - p, 2],
      ]);
    const { constant, toOutput, fromState, fromChannel, parameters } = asFraction(fitPolynomial(at, 3));
    const point = [0.3, -0.7, 0.9];
    const delta = diag(parameters.map((i) => point[i]));
    const loop = inverse(subtract(identity(delta.rows), multiply(fromChannel, delta)));
    near(add(constant, multiply(toOutput, delta, loop, fromState)), at(point));
    expect(fitPolynomial(([p]) => fromRows([[1 / (2 + p)]]), 1)).toBeUndefined();
  });
});

test.each([
  [0, 10.23085],
  [1, 9.72992],
])("with bend %i, the designed terminal weight has CVXOPT's trace", async (bend, trace) => {
  const set = { 'params.bend': bend, 'blocks.mpc.K': null, 'blocks.mpc.terminalWeight': null, 'blocks.mpc.horizon': 1 };
  const { P } = (await readScenario(PAPER, { set }).compile()).designs.get('mpc').own;
  near(
    diagonalOf(P).reduce((sum, value) => sum + value),
    trace,
    0,
    1e-5,
  );
});

test('with two parameters, the S-procedure bounds the exact problem closely', async () => {
  const model = {
    parameters: { g: { range: [1, 2], rate: 0.05 }, h: { range: [-1, 1], rate: 0.1 } },
    a: ['-0.7 + 0.05 * g * h'],
    b: [0, '0.5 * g'],
  };
  const cost = async (variant) =>
    (
      await loop({ model, p: [1.5, 0], steps: 1, mpc: { variant, horizon: 3, constraints: { du: 0.5, y: 1.3 } } })
    ).column('mpc.cost')[0];
  const [frozen, exact, joint, stagewise] = [
    await cost('frozen'),
    await cost('exact'),
    await cost('joint'),
    await cost('stagewise'),
  ];
  expect([frozen < exact, exact <= joint + 1e-6, joint <= stagewise + 1e-6]).toEqual([true, true, true]);
  near(stagewise, exact, 0, 1e-2);
});

test('for a cubic model an output bound that is active holds while p swings at its greatest rate', async () => {
  const model = {
    parameters: { p: { range: [-1, 1], rate: 0.1 } },
    a: ['-1.4 + 0.03 * p^3', 0.7],
    b: [0, '0.3 + 0.03 * p^2'],
  };
  const run = (y) =>
    loop({ model, p: '0.7 + 0.1 * mod(k, 2)', steps: 8, mpc: { R: 3, horizon: 4, constraints: { y } } });
  const [loose, tight] = [await run(9), await run({ max: 1.04 })];
  expect(Math.max(...loose.column('plant.y'))).toBeGreaterThan(1.05);
  expect(Math.max(...tight.column('plant.y'))).toBeLessThanOrEqual(1.04 + 1e-7);
  expect(tight.metrics).toMatchObject({ 'mpc.backups': 0, 'mpc.breaches': 0, 'mpc.brokenAssumptions': 0 });
});

const LAG = { a: [-0.8], b: [0, 0.4] };

test('neither a steady disturbance nor a wrong gain leaves an offset', async () => {
  const run = (adaptation) =>
    loop({ model: LAG, plant: { model: { ...LAG, b: [0, 0.5] } }, w: 0.1, steps: 80, mpc: { adaptation } });
  near((await run(undefined)).column('plant.y')[79], 1, 1e-4);
  expect((await run(0)).column('plant.y')[79]).toBeGreaterThan(1.05);
});

test('units do not matter, nor whether it gets y or x, and it takes more inputs than outputs', async () => {
  const run = async (y, u, port) => {
    const model = { a: [-0.8], b: [[[0.1 * y, 0]], [[0.4 * y, (0.2 * y) / u]]] };
    const mpc = { horizon: 10, Q: y ** -2, R: `diag([1, ${u ** -2}])`, constraints: { du: [0.1, 0.2 * u] } };
    return (await loop({ model, mpc, r: y, port, steps: 100 })).column('plant.y').map((value) => value / y);
  };
  const plain = await run(1, 1, 'y');
  near(plain[99], 1, 1e-6);
  near(await run(1e5, 1e-4, 'x'), plain, 1e-4);
});

test('a terminal weight that is too small is pointed out', async () => {
  const { system } = await loop({ model: LAG, mpc: { terminalWeight: 0.01 }, steps: 1 });
  expect(system.warnings).toMatchObject([{ message: expect.stringContaining('does not fall') }]);
});

const varying = (gain) => ({ model: { parameters: { m: [1, 2] }, a: [-0.8], b: [0, gain] }, p: 1 });
test.each([
  [{ model: { A: 1, B: 1 } }, /model is in state space/],
  [{ model: { a: ['eye(2)'], b: [1] } }, /a\[1\] is 2x2, but b0 is 1x1/],
  [{ model: { a: [1] } }, /b has no coefficients/],
  [{ model: { a: [-1], b: [1, -1] } }, /not robustly stabilisable with integral action/],
  [{ model: { b: ['[1; 1]'] }, r: [1, 1] }, /more outputs than inputs/],
  [{ model: LAG, mpc: { constraints: { x: 1 } } }, /constraints.x cannot be guaranteed .* only the past of y and u/],
  [{ model: LAG, mpc: { K: [1, 1] } }, /K does not stabilise/],
  [{ model: LAG, mpc: { history: [1, 2] } }, /has 2 samples, but model "model" remembers 1 output/],
  [varying('1 / m'), /not a polynomial/],
  [{ ...varying('m^2'), mpc: { variant: 'exact' } }, /variant is exact, but the model is not affine/],
  [{ ...varying('m'), mpc: { variant: 'exact', horizon: 12 } }, /more than 1,024 corner sequences/],
  [{ ...varying('m^2'), mpc: { variant: 'joint', horizon: 11 } }, /multipliers past the limit/],
])('%j is refused', (settings, message) => expect(loop(settings)).rejects.toThrow(message));
