import { describe, expect, it } from 'vitest';
import { blocks, Diagram } from '../../src/index.js';
import { eigenvalues } from '../../src/linalg/decompose.js';
import { model, nonlinearModel } from '../../src/models/param.js';
import { emptyScope, Field } from '../../src/params/field.js';
import { near } from '../support/numbers.js';
import { CART_POLE, POLES, REACTOR } from '../support/plants.js';
import { feed, simulate } from '../support/simulate.js';

const read = (written) => model('', { delayed: true }).read(new Field(written, ['near'], emptyScope()));
const equations = (written) => nonlinearModel('').read(new Field(written, ['it'], emptyScope()));
const own = ({ continuous, nominal }) => continuous?.nominal ?? nominal;
const scalar = (f, at, more = {}) => read({ linearise: { time: 'continuous', states: 1, f }, at, ...more });
const FIRST = { y: { cB: 0.9, T: 106 } };

describe('a nonlinear model', () => {
  const TANK = { states: { level: 'm', heat: '°C' }, inputs: { flow: 'l/s' }, f: ['level', 'heat'] };

  it('names its outputs after the states and terms that they are', () => {
    const outputs = (change) => equations({ ...TANK, let: { twice: '2 * flow' }, ...change }).names.outputs;
    const heat = { name: 'heat', unit: '°C' };
    expect(outputs({})).toEqual([{ name: 'level', unit: 'm' }, heat]);
    expect(outputs({ h: 'heat' })).toEqual([heat]);
    expect(outputs({ h: ['heat', 'level + 1'] })).toEqual([heat, { name: 'y2' }]);
    expect(outputs({ outputs: { heat: null, twice: 'l/s' } })).toEqual([heat, { name: 'twice', unit: 'l/s' }]);
    expect(outputs({ h: { sum: 'heat + level' } })).toEqual([{ name: 'sum' }]);
  });

  it('sees through terms to what the output reads', () => {
    const written = { ...TANK, measured: ['air'], let: { a: '2 * flow', b: 'a + 1', c: 'heat - air' } };
    expect(['b', 'c', 'heat'].map((h) => equations({ ...written, h }).direct)).toEqual([['u'], ['d'], []]);
  });

  it('runs with terms, f by name, and d wired or at its usual value', async () => {
    const written = {
      ...{ states: ['a', 'b'], inputs: 0, measured: ['load'], operatingPoint: { x: { b: 1 }, d: 3 } },
      ...{ let: { both: '[a; b] + load', sum: 'both[1] + both[2]' }, f: { b: 'sum', a: 'b' }, outputs: ['sum'] },
    };
    const block = { type: 'plant.nonlinear', model: written };
    near((await feed(block, {}, 3)).column('it.y'), [7, 14, 27]);
    near((await feed(block, { d: 'k' }, 3)).column('it.y'), [1, 4, 9]);
  });

  it.each([
    [{ let: { a: 'b', b: 'a' } }, /let.a uses "b", which comes after it/],
    [{ let: { a: 'a + 1' } }, /let.a depends on itself/],
    [{ let: { a: 'levle' } }, /Did you mean "level"/],
    [{ let: { heat: 1 } }, /has the name of a variable/],
    [{ outputs: ['haet'] }, /Did you mean "heat"/],
    [{ outputs: ['a', 'b'], h: 'heat' }, /does not match the 1 output/],
    [{ f: { level: 1 } }, /leaves out heat/],
    [{ disturbances: ['gust'], let: { a: 'gust' }, outputs: ['a'] }, /reads a disturbance/],
  ])('refuses %j', (change, message) => expect(() => equations({ ...TANK, ...change })).toThrow(message));
});

describe('linearise', () => {
  // The reference values are from SciPy.
  it.each([
    { x: [3, 1, 100, 100], u: [20, -5000] },
    { x: [5, 0, 50, 50], u: [40, -1000] },
    { x: [2.14, 1.09, 114.2, 112.9], u: [14.19, -1113.5] },
    { u: { F: 15 } },
    { x: { cA: 3 } },
  ])('finds the reactor at rest from the guess %j', (guess) => {
    const found = read({ linearise: REACTOR, at: FIRST, guess });
    const { x, u, y, d } = found.operatingPoint;
    near([...x, u[0], ...y, ...d], [3.18341, 0.9, 106, 100.17931, 21.69454, 0.9, 106, 104.9], 5e-6);
    near(u[1], -5045.8398, 5e-5);
    const poles = eigenvalues(own(found).A).sort((a, b) => a.re - b.re);
    near(
      poles.map(({ re }) => re),
      POLES,
      1e-11,
    );
    expect(found.names.outputs[0]).toEqual({ name: 'cB', unit: 'mol/l' });
  });

  it('gives the derivatives of the reactor to ten digits, with exact zeros', () => {
    const found = read({ linearise: REACTOR, at: { y: [0.95, 108] }, guess: { u: [20, -5000] } });
    const [cA, cB, T, Tk, F, Qk] = [...found.operatingPoint.x, ...found.operatingPoint.u];
    near([cA, Tk, F, Qk / 10], [3.03298, 103.32853, 21.45963, -404.96001], 5e-6);
    const K = T + 273.15;
    const [k1, k3] = [1.287e12 * Math.exp(-9758.3 / K), 9.043e9 * Math.exp(-8560 / K)];
    const [g1, g3] = [(k1 * 9758.3) / K ** 2, (k3 * 8560) / K ** 2];
    const heat = -F - 30.8 - (g1 * (4.2 * cA - 11 * cB) - 41.85 * g3 * cA ** 2) / 2.812;
    const perHour = [
      [-F - k1 - 2 * k3 * cA, 0, -g1 * cA - g3 * cA ** 2, 0],
      [k1, -F - k1, g1 * (cA - cB), 0],
      [-(4.2 * k1 - 83.7 * k3 * cA) / 2.812, (11 * k1) / 2.812, heat, 30.8],
      [0, 0, 86.688, -86.688],
      [5.1 - cA, 0, -cB, 0, 104.9 - T, 0, 0, 0.1],
      [0, 0, F, 0],
    ];
    const { A, B, Bd, C } = own(found);
    near(
      [A, B, Bd],
      perHour.flat().map((value) => value / 3600),
      0,
      1e-10,
    );
    near(C, [0, 1, 0, 0, 0, 0, 1, 0], 0);
  });

  it.each([{ x: 0 }, { y: { p: 0, theta: 0 } }, { x: 0, u: 0 }])('finds the pole upright at %j', (at) => {
    const found = read({ linearise: CART_POLE, at });
    expect(found.operatingPoint).toBeUndefined();
    near(own(found).A, [0, 0, 1, 0, 0, 0, 0, 1, 0, 0.981, 0, 0, 0, 10.791 / 0.8, 0, 0], 0, 1e-10);
    near(own(found).B, [0, 0, 1, 1.25], 0, 1e-10);
  });

  it.each([
    [0.4, 0],
    [2.5, Math.PI],
  ])('takes the angle nearest to the guess %d', (theta, expected) => {
    const found = read({ linearise: CART_POLE, at: { x: { p: 1 }, u: 0 }, guess: { x: { theta } } });
    near(found.operatingPoint.x, [1, expected, 0, 0], 0, 1e-12);
  });

  it.each([1e-12, 1e-3, 1, 1e6, 1e12])('needs no guess for a tank whose level is in units of %d', (unit) => {
    const found = scalar(`${unit} * (u - 4 * sqrt(x / ${unit}))`, { u: 6 });
    near([found.operatingPoint.x, own(found).A, own(found).B], [2.25 * unit, -4 / 3, unit], 0, 1e-10);
  });

  it.each([
    ['u - x - tanh(x / 0.001)', -1001],
    ['u - x - x * exp(-(x / 0.001)^2)', -2],
    ['u - x * abs(x)', 0],
    ['u - x^3', 0],
    ['u + 1 - exp(x)', -1],
    ['u + sin(x + pi)', -1],
    ['u - max(0, x - 0.01)', 0],
  ])('differentiates %s at 0', (f, slope) => near(own(scalar(f, { x: 0, u: 0 })).A, slope, 0, 1e-9));

  it('keeps discrete time, delays, disturbances and the nominal parameters', () => {
    const source = {
      ...{ states: 1, disturbances: ['gust'], parameters: { a: { range: [0, 1], nominal: 0.25 } } },
      ...{ delayed: [{ steps: 2, x: 'before', u: 'late' }], f: 'a * x^2 - before / 2 + late^2 + x * gust' },
      h: 'x * u',
    };
    const found = read({ linearise: source, at: { x: 2 }, guess: { u: 1 } });
    const { A, B, C, D, E, delayed } = found.nominal;
    const root = Math.SQRT2;
    near([found.operatingPoint.u, found.operatingPoint.y, A, B, C, D, E], [root, 2 * root, 1, 0, root, 2, 2], 1e-11);
    near(
      delayed.flatMap(({ lag, matrix }) => [lag, matrix]),
      [2, -0.5, 2, 2 * root],
      1e-11,
    );
    expect([found.continuous, found.names.disturbances]).toEqual([undefined, [{ name: 'gust' }]]);
    near(read({ linearise: source, at: { x: 2 }, guess: { u: 1 }, E: '[3 4]' }).nominal.E, [3, 4]);
  });

  it('trims a chain of 60 tanks', () => {
    const f = Array.from(
      { length: 60 },
      (_, i) => `${i ? `sqrt(x[${i}]) * ${i}` : 'u'} - sqrt(x[${i + 1}]) * ${i + 1}`,
    );
    const found = read({ linearise: { time: 'continuous', states: 60, f, h: 'x[60]' }, at: { y: 1 } });
    near(
      found.operatingPoint.x,
      f.map((_, i) => (60 / (i + 1)) ** 2),
      0,
      1e-10,
    );
  });

  it('is worked out once, for all the blocks and their steps', async () => {
    let calls = 0;
    const written = {
      linearise: { time: 'continuous', states: 1, f: (x, u) => (calls++, [u[0] - x[0] ** 3]) },
      at: { x: 2 },
    };
    const callsFor = async (steps) => {
      const diagram = new Diagram();
      diagram.add('one', blocks['source.constant'], { value: 8 });
      for (const every of steps) {
        diagram.add(`plant${every}`, blocks['plant.linear'], { model: written, every });
        diagram.connect('one.y', `plant${every}.u`);
      }
      calls = 0;
      await diagram.compile();
      return calls;
    };
    expect(await callsFor([1, 2, 3])).toBe(await callsFor([1]));
  });

  it('starts a plant at rest, and follows it to first order', async () => {
    const gap = async (size) => {
      const run = await simulate({
        clock: { dt: 20, steps: 20 },
        models: { reactor: REACTOR, near: { linearise: 'reactor', at: FIRST, guess: { u: [20, -5000] } } },
        blocks: {
          u: { type: 'source.constant', value: [21.69454 + size, -5045.8398 + 100 * size] },
          d: { type: 'source.constant', value: 104.9 - size },
          real: { type: 'plant.nonlinear', model: 'reactor', x0: 'near' },
          linear: { type: 'plant.linear', model: 'near' },
        },
        wires: ['u.y -> real.u, linear.u', 'd.y -> real.d, linear.d'],
      });
      near(run.rows('real.y')[0], [0.9, 106]);
      return run.column('real.y', 1)[19] - run.column('linear.y', 1)[19];
    };
    near((await gap(0.2)) / (await gap(0.1)), 4, 0.1);
  });

  it.each([
    [REACTOR, { at: FIRST }, /several points of rest, such as .*F = 21.6945.*Add a guess/],
    [REACTOR, { at: FIRST, guess: { x: { cB: 1 } } }, /several points of rest/],
    [REACTOR, { at: { y: { cB: 0.9 } } }, /6 unknowns \(cA, cB, T, Tk, F and Qk\) for 5 equations.*Fix 1 more/],
    [REACTOR, { at: { y: [2, 106] }, guess: { u: [20, -5000] } }, /no point of rest.*cB is .* instead of/],
    [REACTOR, { at: { ...FIRST, u: { F: 10 } } }, /6 equations for 5 unknowns: fix 1 value fewer/],
    [REACTOR, { at: { y: { cb: 0.9 } } }, /Did you mean "cB"/],
    [{ ...REACTOR, operatingPoint: null }, { at: FIRST }, /at.d has no value for T0/],
    [CART_POLE, { at: { u: 0 } }, /p can change with no effect.*Fix p here too/],
    [CART_POLE, { at: { x: { theta: 0 } } }, /p can change with no effect.*Fix p here too/],
    [CART_POLE, { at: { x: [0, 1, 0, 0], u: 0 } }, /the rate of omega is 10.6 instead of 0/],
    [{ states: 1, f: 'x + exp(-x^2) + u' }, { at: { u: 1 } }, /the change of x is 1 instead of 0/],
    [{ states: 1, f: 'sqrt(x) + u' }, { at: { x: -1 } }, /no finite value for the change of x/],
    [{ states: 1, f: 'abs(x) + u' }, { at: { x: 0 } }, /f for x has no derivative by x/],
    [{ states: 1, f: 'sign(x) + u' }, { at: { x: 0 } }, /no derivative by x/],
    [{ states: 1, f: 'sqrt(x) + u' }, { at: { x: 0 } }, /no derivative by x/],
    [{ A: 1, B: 1 }, { at: { x: 0 } }, /is a linear model already/],
  ])('explains what is wrong in case %#', (source, rest, message) =>
    expect(() => read({ linearise: source, ...rest })).toThrow(message),
  );
});
