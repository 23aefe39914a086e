import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SoftMaximum } from '../../blocks/mpc/output-feedback/risk/soft-maximum.js';
import { add, identity, multiply, scale, subtract, transpose } from '../../src/linalg/matrix.js';
import { dot } from '../../src/linalg/vector.js';
import { shipped } from '../support/command.js';
import { forDraws, near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

const PAPER = readFileSync(shipped('papers/risk-adjusted'), 'utf8');
const type = 'mpc.risk-adjusted';
const THREE = {
  vertices: [
    { A: '[1 0.2 0; -0.2 1 0.1; 0 0 1.05]' },
    { A: '[0.9 0.2 0; -0.3 1 0.1; 0 0.1 0.9]', C: '[1 0.1 0; 0 0 1]' },
    { A: '[1 0.3 0; -0.2 0.8 0; 0 0 1]', B: '[1 0; 0 0; 0 0.7]' },
  ],
  B: '[1 0; 0 0; 0 1]',
  C: '[1 0 0; 0 0 1]',
};

test.each([
  [{}, [-1.46214, -2.68283]],
  [{ 'blocks.mpc.terminalWeight': 0 }, [-0.64442, -0.47684]],
])("with %j the first gain is CVXOPT's", async (changes, K) => {
  const first = async (x0) =>
    (await simulate(PAPER, { set: { ...changes, 'clock.steps': 1, 'blocks.mpc.x0': x0 } })).rows('mpc.u');
  near([await first([1, 0]), await first([0, 1])], K, 1e-4);
});

test('no nearby gain has a smaller soft or true maximum', () =>
  forDraws((draw) => {
    const [count, m, n] = [draw.size(1, 12), draw.size(1, 3), draw.size(1, 4)];
    const square = (F) => add(multiply(F, transpose(F)), scale(identity(F.rows), 0.01));
    const [soft, X, aversion] = [
      new SoftMaximum(count, m, n),
      square(draw.matrix(n)),
      [0.1, 30, Infinity][draw.size(0, 2)],
    ];
    for (const { H, best, least } of soft.quadratics) {
      H.data.set(square(draw.matrix(m)).data);
      best.data.set(draw.vector(m * n));
      least[0] = 10 * draw.vector(1)[0] ** 2;
    }
    const value = (K) => {
      const costs = soft.quadratics.map(
        ({ H, best, least }) => least[0] + dot(subtract(K, best).data, multiply(H, subtract(K, best), X).data),
      );
      const most = Math.max(...costs);
      if (aversion === Infinity) return most;
      return (
        most + Math.log(costs.reduce((sum, cost) => sum + Math.exp(aversion * (cost - most)), 0) / count) / aversion
      );
    };
    expect(soft.solve(X, aversion)).toBe(true);
    near(soft.found[aversion === Infinity ? 1 : 0], value(soft.K), 0, 1e-10);
    for (let trial = 0; trial < 20; trial++)
      expect(value(add(soft.K, scale(draw.matrix(m, n), 1e-3)))).toBeGreaterThan(value(soft.K) * (1 - 1e-8));
  }));

test('on three states and vertices, the inequalities with loose bounds agree with the Riccati recursions', async () => {
  const run = (constraints) =>
    feed(
      { type, model: THREE, Q: 1, R: '[2 1; 1 2]', horizon: 3, constraints },
      { x: [0.1, 0.2, -0.3], p: [0.2, 0.3, 0.5] },
      1,
    );
  const [free, loose] = [await run({}), await run({ u: 100 })];
  near(loose.rows('it.cost'), free.rows('it.cost'), 0, 1e-6);
  near(loose.rows('it.u'), free.rows('it.u'), 1e-3);
});

test.each(['scenario', 'stochastic', 'conventional'])('for a fixed plant, %s is LQG', async (variant) => {
  // With a = b = c = 1 and unit weights, both gains are the inverse of the golden ratio.
  const gain = (Math.sqrt(5) - 1) / 2;
  const run = await feed({ type, model: { A: 1, B: 1 }, Q: 1, R: 1, variant, samples: 2 }, { y: 'k == 30' }, 32);
  near([run.rows('it.estimate')[31], run.rows('it.u')[31]], [gain, -gain * gain], 1e-4);
});

test.each([
  { variant: 'scenario' },
  { variant: 'stochastic', samples: 20 },
  { variant: 'conventional' },
  { horizon: 2, constraints: { u: { min: -0.5, max: 1 } } },
])('with %j and its own designs, it steadies a switching plant', async (settings) => {
  const run = await simulate({
    clock: { steps: 50 },
    models: { model: THREE },
    blocks: {
      p: { type: 'scheduler.vertex', model: 'model' },
      plant: { type: 'plant.linear', model: 'model', x0: [2, 0, 2] },
      mpc: { type, model: 'model', Q: 1, R: 1, processNoise: 0.01, sensorNoise: 0.01, ...settings },
    },
    wires: ['p.p -> plant.p, mpc.p', 'plant.y -> mpc.y', 'mpc.u -> plant.u'],
  });
  near(run.rows('plant.x')[49], [0, 0, 0], 0.02);
  expect(run.metrics['mpc.backups']).toBe(0);
  expect(Math.min(...run.rows('mpc.u').flat()) >= -0.5).toBe('constraints' in settings);
});

test.each([
  [{ 'blocks.mpc.constraints': { x: 1 } }, /constraints.x cannot be guaranteed/],
  [{ 'blocks.mpc.constraints': { u: 1 }, 'blocks.mpc.variant': 'stochastic' }, /cannot be honoured by the variant/],
  [{ 'blocks.mpc.variant': 'stochastic', 'blocks.mpc.risk': 0.1 }, /risk is not below/],
  [{ 'blocks.mpc.P0': 0 }, /P0 is singular/],
  [{ 'blocks.mpc.terminalWeight': 'p' }, /terminalWeight is not positive semidefinite at vertex 1/],
  [{ 'blocks.mpc.terminalWeight': 'eye(3)' }, /terminalWeight is 3x3/],
  [{ 'models.drive.C': [0, 1] }, /not detectable: no output sees its mode at 1.01/],
  [{ 'wires[4]': 'plant.x -> mpc.x', 'wires[3]': 'plant.y -> sensor.u, mpc.y' }, /wires into both/],
])('%j is refused', (set, message) => expect(simulate(PAPER, { set })).rejects.toThrow(message));
