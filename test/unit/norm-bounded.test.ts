import { describe, expect, it } from 'vitest';
import { blocks, defineBlock, param } from '../../src/index.js';
import { svd } from '../../src/linalg/decompose.js';
import { add, blockMatrix, column, fromRows, multiply, toRows, zeros } from '../../src/linalg/matrix.js';
import { drawsOf, mean, near } from '../support/numbers.js';
import { closedLoop, feed, simulate } from '../support/simulate.js';

const draw = drawsOf(3);
const [A, B, Bp, Cq, Dq] = [draw.matrix(3), draw.matrix(3, 2), draw.matrix(3, 4), draw.matrix(3), draw.matrix(3, 2)];
const uncertainty = { Bp: toRows(Bp), Cq: toRows(Cq), Dq: toRows(Dq), blocks: [1, [3, 2]] };
const model = { A: toRows(A), B: toRows(B), uncertainty };
const fullBlock = (p) => fromRows([p.slice(1, 3), p.slice(3, 5), p.slice(5, 7)]);
const plant = (changes) => ({ type: 'plant.linear', model: { ...model, uncertainty: { ...uncertainty, ...changes } } });

describe('norm-bounded models', () => {
  it('step as A x + B u + Bp Δ (Cq x + Dq u)', async () => {
    const [p, x, u] = [[-1, 0.1, 0.2, 0.3, -0.4, 0.5, 0], column([1, 2, 3]), column([-1, 0.5])];
    const run = await feed({ ...plant({}), x0: [1, 2, 3] }, { u: [-1, 0.5], p }, 2);
    const delta = blockMatrix([
      [column([-1]), zeros(1, 2)],
      [zeros(3, 1), fullBlock(p)],
    ]);
    const q = add(multiply(Cq, x), multiply(Dq, u));
    near(run.rows('it.x')[1], add(add(multiply(A, x), multiply(B, u)), multiply(Bp, delta, q)));
    expect(run.warnings).toEqual([]);
  });

  it('warn of a block whose entries are within 1 but whose norm is not', async () => {
    const run = await feed(plant({}), { u: [0, 0], p: [0, 0.6, 0.6, 0.6, 0.6, 0, 0] }, 2);
    expect(run.warnings[0].message).toMatch(/outside the uncertainty/);
  });

  it('are polytopes when their blocks are scalars', async () => {
    const antenna = { A: '[1 0.1; 0 0.495]', B: [0, 0.0787], uncertainty: { Bp: [0, -0.1], Cq: [0, 4.95] } };
    const mpc = { type: 'mpc.min-max', Q: 1, R: 0.01, constraints: { u: 2 } };
    const run = await closedLoop({ model: antenna, x0: [0.05, 0], steps: 30, mpc, p: '-(-1)^k' });
    near(run.column('mpc.cost')[0], 0.0451986, 0, 1e-5);
    near(run.metrics['cost.total'], 0.040842, 0, 1e-3);
  });

  it('are refused by a block that has not asked for them', async () => {
    const plain = defineBlock({ type: 'a.plain', summary: '', params: { model: param.model('') }, create: () => ({}) });
    const scenario = { clock: { steps: 1 }, blocks: { it: { type: 'a.plain', model } } };
    await expect(simulate(scenario, { blocks: [plain] })).rejects.toThrow(/it.model has norm-bounded uncertainty/);
  });

  it.each([
    [{ blocks: [1, 2] }, /blocks adds up to a 3x3 matrix Δ, but Bp has 4 columns and Cq has 3 rows/],
    [{ blocks: [0, [4, 3]] }, /blocks\[1\] is 0/],
    [{ Cq: [1, 2] }, /Cq is 1x2, but A has 3 states/],
    [{ Dq: 1 }, /Dq is 1x1.*Give a 3x2 matrix/],
    [{ Bp: null }, /Bp is missing/],
  ])('refuse %j', (changes, message) => expect(feed(plant(changes), { u: [0, 0] }, 1)).rejects.toThrow(message));
});

describe('schedulers of a norm-bounded model', () => {
  const deltas = async (type: keyof typeof blocks, more = {}) =>
    (await feed({ type, model, ...more }, {}, 4000)).rows('it.p');
  const norm = (p) => svd(fullBlock(p)).values[0];

  // The ball of radius r holds the share r^6 of the volume, so norm^6 is uniform on (0, 1).
  it.each([
    ['scheduler.random', {}],
    ['scheduler.walk', { step: 1 }],
  ] as const)('%s is uniform on the ball', async (type, more) => {
    const rows = await deltas(type, more);
    expect(Math.max(...rows.map(norm))).toBeLessThanOrEqual(1 + 1e-12);
    near([mean(rows.map((p) => norm(p) ** 6)), mean(rows.map((p) => p[0] ** 2))], [1 / 2, 1 / 3], 0.03);
  });

  it('scheduler.walk keeps to its step', async () => {
    const rows = await deltas('scheduler.walk', { step: 0.05 });
    const most = Math.max(...rows.slice(1).map((p, k) => norm(p.map((entry, i) => entry - rows[k][i]))));
    near(most, 0.095, 0.005);
  });

  it('scheduler.vertex gives extreme points', async () => {
    const rows = (await deltas('scheduler.vertex')).slice(0, 50);
    for (const p of rows) near([Math.abs(p[0]), ...svd(fullBlock(p)).values], [1, 1, 1]);
    expect(new Set(rows.map((p) => p[1])).size).toBe(50);
  });
});
