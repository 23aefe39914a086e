import { describe, expect, it } from 'vitest';
import { workspace } from '../support/command.js';
import { forDrawsAsync, near } from '../support/numbers.js';
import { POLES, REACTOR } from '../support/plants.js';
import { feed, simulate } from '../support/simulate.js';

const NAMES = { states: ['a', 'b'], inputs: ['push'], outputs: ['seen'], measured: ['load'] };
const MODEL = { ...NAMES, A: '[0.8 0.2; -0.1 0.7]', B: [0.3, 1], C: [1, 0.5], D: 0.2, Bd: [0.4, -0.2], Dd: 0.3 };
const VARYING = { ...MODEL, vertices: [{ Bd: [0.3, -0.2] }, { A: '[0.7 0.2; -0.1 0.7]', Dd: 0.4 }] };
const DELAYED = { ...MODEL, D: 0, delayed: [{ steps: 2, B: [0.1, 0.2] }] };
const INTEGRATED = {
  ...MODEL,
  time: 'continuous',
  A: '[-1 0.2; 0 -2]',
  delayed: [{ seconds: 1.5, A: '0.1 * eye(2)' }],
};
const ORIGIN = { x: [0, 0], u: [0], y: [0], d: [0] };

/** Each block, given the point from which its absolute parameters are measured. */
const BLOCKS = {
  plant: ({ x }) => ({ type: 'plant.linear', model: MODEL, x0: { a: x[0] + 1 } }),
  'plant with a history': ({ u }) => ({ type: 'plant.linear', model: DELAYED, inputHistory: { push: u[0] + 2 } }),
  'integrated plant': ({ x }) => ({ type: 'plant.linear', model: INTEGRATED, history: [`${x[0]} + t`, x[1]] }),
  'plant with default histories': () => ({ type: 'plant.linear', model: INTEGRATED }),
  luenberger: () => ({ type: 'observer.luenberger', model: MODEL, poles: [0.2, 0.3] }),
  kalman: ({ x }) => ({ type: 'observer.kalman', model: MODEL, x0: { b: x[1] - 1 }, Q: { a: 2 }, R: { seen: 3 } }),
  robust: () => ({ type: 'observer.robust', model: VARYING, initialError: 5, noise: 5 }),
  disturbance: () => ({ type: 'observer.disturbance', model: MODEL }),
  'moving horizon': ({ x }) => ({
    ...{ type: 'observer.moving-horizon', model: MODEL, horizon: 3 },
    constraints: { x: { max: { a: x[0] + 0.1 } } },
  }),
  'Smith predictor': () => ({ type: 'control.smith-predictor', model: DELAYED }),
};

function drive(block, point, wired) {
  const inputs = { u: `${point.u} + sin(k)` };
  if (block.type !== 'plant.linear') inputs.y = `${point.y} + cos(2 * k)`;
  if (wired) inputs[block.type === 'observer.disturbance' ? 'measured' : 'd'] = `${point.d} + k / 5`;
  return feed({ ...block, model: { ...block.model, operatingPoint: point } }, inputs, 8);
}

describe.each([true, false])(
  'with d wired: %s, shifting the operating point shifts the signals and nothing else',
  (wired) => {
    it.each(Object.keys(BLOCKS))('%s', async (name) => {
      const plain = await drive(BLOCKS[name](ORIGIN), ORIGIN, wired);
      await forDrawsAsync(async (draw) => {
        const [a, b, u, y, d] = draw.vector(5).map((value) => 100 * value);
        const point = { x: [a, b], u: [u], y: [y], d: [d] };
        const moved = await drive(BLOCKS[name](point), point, wired);
        expect(moved.status).toBe('ok');
        for (const { name: signal } of plain.system.signals.filter((each) => each.name.startsWith('it.'))) {
          const shift = { 'it.x': point.x, 'it.y': point.y, 'it.predicted': point.y }[signal];
          near(
            moved.rows(signal),
            plain.rows(signal).map((row) => row.map((value, i) => value + (shift?.[i] ?? 0))),
            1e-7,
          );
        }
        near(Object.values(moved.metrics), Object.values(plain.metrics), 1e-7);
      }, 3);
    });
  },
);

describe('a measured disturbance', () => {
  const point = { x: [60, 20], u: 30, d: 5 };

  it('enters a plant by Bd and Dd', async () => {
    const model = { A: 0.5, B: 1, Bd: 2, Dd: 3, operatingPoint: { x: 60, u: 30, d: 5 } };
    const run = await feed({ type: 'plant.linear', model }, { u: 30, d: 6 }, 3);
    near([run.column('it.x'), run.column('it.y')], [60, 62, 63, 78, 80, 81]);
  });

  it.each(['luenberger', 'kalman', 'robust', 'moving-horizon', 'disturbance', 'extended-kalman'])(
    'leaves observer.%s without error',
    async (kind) => {
      const nonlinear = kind === 'extended-kalman';
      const run = await simulate({
        clock: { steps: 10 },
        models: {
          m: nonlinear
            ? { ...REACTOR, operatingPoint: { x: [3, 1, 106, 100], d: 105 } }
            : { ...MODEL, operatingPoint: point },
        },
        blocks: {
          u: { type: 'source.expression', value: nonlinear ? ['20 + sin(k)', -5000] : '30 + sin(k)' },
          d: { type: 'source.expression', value: '100 + 3 * k' },
          plant: { type: nonlinear ? 'plant.nonlinear' : 'plant.linear', model: 'm' },
          it: { type: `observer.${kind}`, model: 'm' },
        },
        wires: [
          'u.y -> plant.u, it.u',
          `d.y -> plant.d, it.${kind === 'disturbance' ? 'measured' : 'd'}`,
          'plant.y -> it.y',
        ],
      });
      near(run.rows('it.x'), run.rows('plant.x'), 1e-6);
    },
  );
});

describe('loopwire model', () => {
  const scenario = JSON.stringify({
    clock: { dt: 20, steps: 1 },
    models: {
      reactor: REACTOR,
      near: { linearise: 'reactor', at: { y: { cB: 0.9, T: 106 } }, guess: { u: [20, -5000] } },
      spring: { parameters: { c: [0.2, 0.3] }, A: '[0 1; -c 0]', B: [0, 1] },
    },
    blocks: { one: { type: 'source.step' } },
    cases: { hot: { 'models.near.at.y.T': 108 } },
  });
  const model = (...args) => workspace({ 'it.json': scenario }).loopwire('model', 'it.json', ...args);

  it("gives JSON in the model's own time", () => {
    const { poles, B, Bd, E, operatingPoint } = JSON.parse(model('near', '--json').stdout);
    near(
      poles,
      POLES.map((re) => [re, 0]),
      1e-11,
    );
    near([B[3], Bd[2], operatingPoint.d], [0, 1 / 36000, 21.69454 / 3600, 104.9], 1e-8);
    expect(E).toBeUndefined();
  });

  it('prints names and units, after a case and a setting', () => {
    const { stdout } = model('near', '--case', 'hot', '--set', 'models.near.at.y.cB=0.95');
    expect(stdout).toMatch(/Qk +-4049.6001 kJ\/h/);
    expect(stdout).toMatch(/\nB\n +F \(1\/h\) +Qk \(kJ\/h\)\n +cA \(mol\/l\)/);
  });

  it('says that it shows the nominal model of an uncertain one', () =>
    expect(model('spring').stdout).toMatch(/nominal model of one with 2 vertices[^]*0 ± 0.5i/));

  it.each([
    ['reactor', /is nonlinear.*Ask for "near"/],
    ['naer', /Did you mean "near"/],
  ])('refuses %s', (name, message) => {
    const { status, stderr } = model(name);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});
