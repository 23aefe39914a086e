// Reference values are CVXOPT's, for the same inequalities. scenarios/papers/ holds more.
import { describe, expect, test } from 'vitest';
import { toRows } from '../../src/index.js';
import { add, scale } from '../../src/linalg/matrix.js';
import { forDrawsAsync, near } from '../support/numbers.js';
import { closedLoop, feed } from '../support/simulate.js';

const minMax = (params) => ({ type: 'mpc.min-max', Q: 1, R: 1, ...params });
const ANTENNA = { vertices: [{ A: '[1 0.1; 0 0.99]' }, { A: '[1 0.1; 0 0]' }], B: [0, 0.0787] };
const masses = (stiffest) => ({
  parameters: { K: [1, stiffest] },
  A: 'eye(4) + 0.1 * [0 0 1 0; 0 0 0 1; -K K 0 0; K -K 0 0]',
  B: [0, 0, 0.1, 0],
});

async function once(params, x) {
  const { status, column } = await feed(minMax(params), { x }, 1);
  return { status, u: column('it.u')[0], gamma: column('it.cost')[0] };
}

describe('reference values', () => {
  test.each([
    [{ u: 2 }, 0.0451986, -0.5177, 0.040842],
    [{ u: 2, x: ['Inf', 0.03] }, 0.0857369, -0.17439, 0.047741],
    [{ u: 2, y: 0.03 }, 0.0857369, -0.17439, 0.047741],
  ])('the antenna with %j', async (constraints, gamma, u, total) => {
    const loop = { model: { ...ANTENNA, C: [[0, 1]] }, x0: [0.05, 0], steps: 30, p: '[mod(k + 1, 2), mod(k, 2)]' };
    const { column, metrics } = await closedLoop({ ...loop, mpc: minMax({ R: 0.01, constraints }) });
    near(column('mpc.cost')[0], gamma, 0, 1e-5);
    near([column('mpc.u')[0], metrics['cost.total']], [u, total], 0, 1e-3);
  });

  test("Kim's second example", async () => {
    const vertices = [1, 1.2, 0].map((a) => ({ A: `blkdiag(0.83 * [1 0.1; 0 ${a}], [1 0.1; 0 ${a}])` }));
    const [a, b] = ['abs(sin((k + 1) * pi / 5)) / 3', 'abs(cos((k + 1) * pi / 3)) / 3'];
    const loop = {
      model: { vertices, B: [0, 0, 0, 0.0787] },
      x0: [0.4, 0, 1, 0],
      steps: 119,
      p: [a, b, `1 - ${a} - ${b}`],
    };
    const { column, metrics } = await closedLoop({
      ...loop,
      mpc: minMax({ Q: 'diag([0.83^2 0 1 0])', R: 0.01, constraints: { u: 2 } }),
    });
    near(column('mpc.cost')[0], 115.0799, 0, 1e-5);
    near([column('mpc.u')[0], metrics['cost.total']], [-0.68243, 41.235], 0, 1e-2);
    expect(metrics['mpc.backups']).toBe(0);
  });

  test.each([
    ['common', 60.4, [1, 1, 0, 0], 566.409],
    ['dilated', 60.4, [1, 1, 0, 0], 555.055],
    ['common', 100.9, [1, 1, 0, 0], 825.4],
    ['dilated', 100.9, [1, 1, 0, 0], 825.4],
    ['dilated', 30, [0.01, 0, 0, 0], 38.076],
  ])('the two masses, %s, up to a stiffness of %d, from %j', async (variant, stiffest, x, gamma) => {
    near((await once({ variant, model: masses(stiffest), constraints: { u: 1 } }, x)).gamma, gamma, 0, 1e-4);
  });
});

describe.each(['common', 'dilated'])('%s', (variant) => {
  const antenna = { variant, model: ANTENNA, R: 0.01, constraints: { u: 2 } };

  test.each([0.1, 1])('a spring stretched by %d is infeasible', async (stretch) => {
    expect((await once({ variant, model: masses(30), constraints: { u: 1 } }, [stretch, 0, 0, 0])).status).toBe(
      'infeasible',
    );
  });

  test('with one vertex and no constraints it has the cost and the input of the LQR', async () => {
    const model = { A: '[1.1 0.3; 0 0.9]', B: [0, 1] };
    const lqr = await feed({ type: 'control.lqr', model, Q: 1, R: 1 }, { x: [1, -2] }, 1);
    const { gamma, u } = await once({ variant, model }, [1, -2]);
    near(gamma, lqr.column('it.cost'), 0, 1e-6);
    near(u, lqr.column('it.u'), 0, 1e-3);
  });

  test('it gives zero at the origin, and is homogeneous down to the smallest states', async () => {
    expect(await once(antenna, [0, 0])).toEqual({ status: 'ok', u: 0, gamma: 0 });
    for (const size of [1e-6, 1e-12, 1e-100]) {
      const { u, gamma } = await once(antenna, [0.05 * size, 0]);
      const free = await once({ ...antenna, constraints: {} }, [0.05, 0]);
      near(gamma / size ** 2, free.gamma, 0, 1e-6);
      near(u / size, free.u, 0, 1e-3);
    }
  });

  test.each([
    [1e6, 1e-3, 1e4, 1],
    [1e-8, 1e-8, 1, 1e12],
    [1, 1e7, 1e-7, 1e-9],
  ])('states times %d and %d, input times %d and cost times %d change nothing', async (a, b, c, d) => {
    const vertices = [0.99, 0].map((friction) => ({
      A: [
        [1, (0.1 * a) / b],
        [0, friction],
      ],
    }));
    const scaled = {
      variant,
      model: { vertices, B: [0, (0.0787 * b) / c] },
      Q: [
        [d / a ** 2, 0],
        [0, d / b ** 2],
      ],
      R: (0.01 * d) / c ** 2,
      constraints: { u: 2 * c },
    };
    const [found, plain] = [await once(scaled, [a, -0.1 * b]), await once(antenna, [1, -0.1])];
    near(found.gamma / d, plain.gamma, 0, 1e-6);
    near(found.u / c, plain.u, 0, 1e-3);
  });

  test('it has the closed form right up to the edge of feasibility', async () => {
    // For x+ = 2x + u with |u| <= 1, the gain is -1 / x, and no input holds a state of 1 or more.
    const edge = (x) => once({ variant, model: { A: 2, B: 1 }, constraints: { u: 1 } }, x);
    for (const x of [0.9, 0.999, 0.9999]) {
      const { u, gamma } = await edge(x);
      near([u, gamma], [-1, (x * x + 1) / (1 - (2 - 1 / x) ** 2)], 0, 1e-4);
    }
    expect((await edge(1.001)).status).toBe('infeasible');
  });

  test('its guarantees hold on random plants that switch between vertices', async () => {
    let feasible = 0;
    await forDrawsAsync(async ({ size, matrix, vector }) => {
      const [n, m] = [size(1, 3), size(1, 2)];
      const [A, B] = [scale(matrix(n), 0.5), matrix(n, m)];
      const vertices = Array.from({ length: size(2, 3) }, () => ({
        A: toRows(add(A, scale(matrix(n), 0.05))),
        B: toRows(B),
      }));
      const loop = {
        model: { vertices },
        x0: [...vector(n)],
        steps: 12,
        p: { type: 'scheduler.vertex', model: 'model' },
      };
      const run = await closedLoop({ ...loop, mpc: minMax({ variant, constraints: { u: 0.5, x: 5 } }) }).catch(
        (error) => {
          if (!error.message.includes('not robustly stabilisable')) throw error;
        },
      );
      if (!run || run.status === 'infeasible') return;
      feasible++;
      const [gamma, x, u] = [run.column('mpc.cost'), run.rows('plant.x'), run.rows('mpc.u')];
      expect([run.status, run.metrics['mpc.backups'], run.metrics['limits.violations']]).toEqual(['ok', 0, 0]);
      for (let k = 1; k < gamma.length; k++)
        expect(gamma[k] + Math.hypot(...x[k - 1], ...u[k - 1]) ** 2).toBeLessThanOrEqual(gamma[k - 1] * (1 + 1e-6));
    }, 40);
    expect(feasible).toBeGreaterThan(15);
  });
});

test('in backup it applies the last gain within the input set, and then returns', async () => {
  const mpc = minMax({ model: { A: 2, B: 1 }, constraints: { u: 1 } });
  const { column, metrics } = await feed(mpc, { x: 'k == 1 ? -3 : 0.8' }, 3);
  near(column('it.u'), [-1, 1, -1], 1e-6);
  expect([column('it.mode'), metrics['it.backups']]).toEqual([[1, 2, 1], 1]);
  expect(await feed({ ...mpc, onFailure: 'stop' }, { x: '2 k' }, 3)).toMatchObject({ status: 'infeasible', steps: 1 });
});
