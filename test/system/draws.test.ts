import fc from 'fast-check';
import { expect, test } from 'vitest';
import { normalQuantile, studentQuantile } from '../../src/base/distributions.js';
import { blocks, defineBlock, readScenario } from '../../src/index.js';
import { runScenario, runStudy } from '../../src/node/index.js';
import { latinSource } from '../../src/scenario/latin.js';
import { describeSorted, probability } from '../../src/study/statistics.js';
import { shipped, workspace } from '../support/command.js';
import { mean, near } from '../support/numbers.js';
import { NOISY } from '../support/studies.js';

const SQUARE = `
clock: { steps: 1 }
params: { a: 0, v: [0, 0] }
models: { m: { vertices: [{ A: 0 }, { A: 1 }, { A: 2 }], B: 1 } }
blocks:
  a: { type: source.constant, value: a }
  cost: { type: monitor.cost, Q: 1 }
  limits: { type: monitor.constraints, constraints: { x: { max: 0.9 } } }
wires: ["a.y -> cost.x, limits.x"]
`;
const drawing = (draws, set = {}) => readScenario(SQUARE, { set: { draws, ...set } });
const sample = (draw, runs = 4000) => {
  const { draws } = drawing({ 'params.v': draw });
  return Array.from({ length: runs }, (_, i) => draws.of(i + 1).numbers);
};
const UNIT = { 'params.a': { uniform: { min: 0, max: 1 } } };

test('quantiles and exact intervals are those of SciPy', () => {
  const normal = [-7.941345326170998, -3.7190164854556804, -2.3263478740408408, -0.5244005127080409, 1.959963984540054];
  near([1e-15, 1e-4, 0.01, 0.3, 0.975].map(normalQuantile), normal, 1e-12);
  const student = [12.706204736432095, 2.7764451051977987, 1.9842169515086827, 1.9599663568141066];
  near(
    [1, 4, 99, 1e6].map((freedom) => studentQuantile(0.975, freedom)),
    student,
    1e-8,
  );
  for (const [count, of, ...interval] of [
    [0, 1000, 0, 0.003682083896865671],
    [7, 20, 0.15390920478454118, 0.5921885345328282],
    [20, 20, 0.8315665290169146, 1],
    [3, 1e7, 6.186721656250593e-8, 8.767270541303173e-7],
    [499_000, 1e6, 0.4980195240515341, 0.4999804817409821],
  ]) {
    const { low, high } = probability(count, of);
    near([low, high], interval, 0, 1e-7);
  }
  const { lowTail, highTail } = describeSorted(Float64Array.from({ length: 30 }, (_, i) => i + 1));
  near([lowTail, highTail], [(1 + 0.5 * 2) / 1.5, (30 + 0.5 * 29) / 1.5], 1e-12);
});

test('each distribution has its moments and its support', () => {
  const normal = sample({ normal: { mean: [1, -1], covariance: '[1 0.5; 0.5 2]' } });
  const moment = (points, of) => mean(points.map(of));
  near(
    [([a]) => a, ([, b]) => b, ([a, b]) => (a - 1) * (b + 1), ([, b]) => (b + 1) ** 2].map((of) => moment(normal, of)),
    [1, -1, 0.5, 2],
    0.12,
  );
  const triangle = { A: '[-1 0; 0 -1; 1 1]', b: [0, 0, 3] };
  const inside = sample({ set: triangle });
  expect(inside.every(([a, b]) => a >= 0 && b >= 0 && a + b <= 3)).toBe(true);
  near(
    moment(inside, ([a]) => a),
    1,
    0.04,
  );
  const distinct = (points) => new Set(points.map((point) => point.map((value) => Math.round(value) + 0).join()));
  expect(distinct(sample({ vertex: triangle }, 50))).toEqual(new Set(['0,0', '3,0', '0,3']));
  expect(distinct(sample({ vertex: { model: 'm' } }, 50))).toEqual(new Set(['1,0,0', '0,1,0', '0,0,1']));
  near(
    sample({ set: { model: 'm' } }, 5).map(([a, b, c]) => a + b + c),
    [1, 1, 1, 1, 1],
    1e-12,
  );
  expect(distinct(sample({ choice: [5, 7] }, 50))).toEqual(new Set(['5', '7']));
});

test('a Latin hypercube has one run in each stratum of each entry', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 70 }), fc.nat(3), (seed, size, block) => {
      const points = Array.from({ length: size }, (_, i) => {
        const point = new Float64Array(2);
        latinSource(seed, block * size + i + 1, 'a', size).uniform(point);
        return point;
      });
      return [0, 1].every((entry) => new Set(points.map((point) => Math.floor(point[entry] * size))).size === size);
    }),
  );
});

test('a study of a uniform number squared has the closed forms', async () => {
  const { statistics, probabilities, worst } = await runStudy(drawing(UNIT, { latin: 500 }), { runs: 500, workers: 1 });
  const { mean, meanLow, meanHigh, q25, highTail } = statistics['cost.total'];
  near([mean, q25, highTail], [1 / 3, 1 / 16, (1 - 0.95 ** 3) / 0.15], 1.5e-3);
  near((meanHigh - meanLow) / 2, 1.9647 * Math.sqrt(4 / 45 / 500), 1e-4);
  expect([probabilities.violation.count, probabilities.failure.count]).toEqual([50, 0]);
  expect(worst[0]).toMatchObject({ metric: 'cost.total', value: statistics['cost.total'].max });
  expect(worst[5]).toMatchObject({ metric: 'limits.margin', run: worst[0].run });
});

test('a study runs until its interval is narrow, and no longer', async () => {
  const goal = { of: 'violation', halfWidth: 0.04 };
  const { runs, until } = await runStudy(drawing(UNIT), { runs: 10_000, workers: 1, until: goal });
  const earlier = await runStudy(drawing(UNIT), { runs: Math.floor(runs / 1.2), workers: 1, until: goal });
  expect([until.met, until.halfWidth <= 0.04, earlier.until.met]).toEqual([true, true, false]);
});

test('a draw redoes only the designs that it reaches, and gives what setting its value gives', async () => {
  let designs = 0;
  const counted = defineBlock({ ...blocks['math.gain'], type: 'own.gain', design: () => void designs++ });
  const text =
    NOISY.replace('math.gain', 'own.gain').replace('{ A: 1, B: 1 }', 'actual') +
    'models: { actual: { A: pole, B: 1 } }';
  const params = { params: { gain: 0.5, base: 1, pole: '0.9base' } };
  const written = text.replace('params: { gain: 0.5 }', `params: ${JSON.stringify(params.params)}`);
  const open = (set) => readScenario(written, { blocks: [counted], set });
  const range = { uniform: { min: 0.5, max: 1 } };
  const plants = open({ draws: { 'params.base': range, 'blocks.plant.x0': range } });
  await runStudy(plants, { runs: 10 });
  expect(designs).toBe(1);
  await runStudy(open({}), { runs: 10 });
  expect(designs).toBeGreaterThan(11);
  const { draws, metrics } = await runScenario(plants, { run: 7 });
  expect((await runScenario(open({ draws: null, ...draws }), { run: 7 })).metrics).toEqual(metrics);
});

test('draws are columns, the same on any workers, and the worst run replays by its command', () => {
  const { loopwire, read, csv, json } = workspace();
  for (const workers of [1, 2])
    loopwire('mc', shipped('examples/draws'), '--runs', 12, '--latin', '--workers', workers, '--out', workers);
  expect(read('2/runs.csv')).toBe(read('1/runs.csv'));
  const [heads, ...rows] = csv('1/runs.csv');
  expect(heads.slice(-4)).toEqual(['params.mass', 'params.friction', 'blocks.plant.x0[1]', 'blocks.plant.x0[2]']);
  const { worst, timeInMode } = json('1/summary.json');
  const [{ command, run, value }] = worst;
  expect(read('1/report.html')).toContain(command);
  const { metrics, draws } = JSON.parse(loopwire(...command.split(' ').slice(1), '--json', '--no-report').stdout);
  expect([metrics['cost.total'], ...Object.values(draws)]).toEqual([value, ...rows[run - 1].slice(-4).map(Number)]);
  expect(timeInMode).toEqual({ 'mpc.mode': { online: 1, backup: 0 } });
});

test.each([
  [{ 'params.b': UNIT['params.a'] }, /params.b is not in the scenario/],
  [{ 'blocks.cost.q': UNIT['params.a'] }, /blocks.cost.q is not a known key/],
  [{ 'clock.steps': { choice: [1, 2] } }, /cannot be drawn/],
  [{ 'params.a': { uniform: [0, 1] } }, /needs its ends/],
  [{ 'params.a': { uniform: { min: 0 } } }, /unbounded/],
  [{ 'params.a': { normal: { mean: 0 } } }, /needs one spread/],
  [{ 'params.a': { gauss: 1 } }, /not a known key/],
])('the draws %j are refused', async (draws, message) => {
  await expect(runStudy(drawing(draws), { runs: 3, workers: 1 })).rejects.toThrow(message);
});

test('a drawn value that a block refuses fails its run alone', async () => {
  const { statuses, failures } = await runStudy(drawing({ 'blocks.cost.Q': { choice: [1, -1] } }, { latin: 10 }), {
    runs: 10,
    workers: 1,
  });
  expect([statuses.ok, statuses.error, failures[0].message]).toEqual([5, 5, expect.stringContaining('blocks.cost.Q')]);
});
