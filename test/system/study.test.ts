import { expect, test } from 'vitest';
import { blocks, defineBlock, readScenario } from '../../src/index.js';
import { runStudy } from '../../src/node/index.js';
import { describeSorted, sortedNumbers } from '../../src/study/statistics.js';
import { ANTENNA, shipped, workspace } from '../support/command.js';
import { mean, near } from '../support/numbers.js';

const plotData = (html) => /id="plot-data">(.*?)<\/script>/s.exec(html)[1];

test('runs are the same to the bit on 1, 2 and 4 workers and replayed alone, and differ from each other', () => {
  const { loopwire, read, csv } = workspace({ 'a.yaml': ANTENNA.replace('steps: 100', 'steps: 15') });
  for (const workers of [1, 2, 4]) {
    const { status, stderr } = loopwire('mc', 'a.yaml', '--runs', 8, '--workers', workers, '--out', workers);
    expect([status, stderr]).toEqual([0, expect.stringContaining('8/8 runs')]);
    expect(read(`${workers}/runs.csv`)).toBe(read('1/runs.csv'));
    expect(plotData(read(`${workers}/report.html`))).toBe(plotData(read('1/report.html')));
  }
  const [heads, ...rows] = csv('1/runs.csv');
  expect(heads).toEqual([
    'run',
    'status',
    'mpc.solves',
    'mpc.backups',
    'mpc.stalls',
    'mpc.breaches',
    'mpc.brokenAssumptions',
    'cost.total',
  ]);
  expect(new Set(rows.map((row) => row.at(-1))).size).toBe(8);
  rows.forEach((row, i) => {
    const { metrics } = JSON.parse(loopwire('run', 'a.yaml', '--run', i + 1, '--json', '--no-report').stdout);
    expect(row).toEqual([i + 1, 'ok', ...Object.values(metrics)].map(String));
  });
});

test('a study with failed runs is done, says so, and keeps them out of its statistics', () => {
  const { loopwire, csv } = workspace();
  const { status, stdout, stderr } = loopwire(
    'mc',
    shipped('examples/gusts'),
    '--case',
    'strict',
    '--runs',
    30,
    '--out',
    '.',
    '--json',
  );
  const summary = JSON.parse(stdout);
  const good = csv('runs.csv').filter((row) => row[1] === 'ok');
  expect([status, summary.status, summary.statuses]).toEqual([
    0,
    'infeasible',
    { ok: good.length, infeasible: 30 - good.length, diverged: 0, error: 0 },
  ]);
  expect(stderr).toMatch(/Replay it: loopwire run .* --case strict --run \d+/);
  near(summary.metrics['cost.total'], mean(good.map((row) => Number(row.at(-1)))), 1e-9);
});

test('an earlier study is moved aside, not overwritten', () => {
  const { loopwire, csv } = workspace({ 'a.yaml': ANTENNA });
  for (const runs of [3, 2]) loopwire('mc', 'a.yaml', '--runs', runs, '--workers', 1, '--no-report');
  expect([csv('out/a-mc/runs.csv').length, csv('out/a-mc/earlier-1/runs.csv').length]).toEqual([3, 4]);
});

test('a study designs once, and its mean has the closed form', async () => {
  let designs = 0;
  const counted = defineBlock({ ...blocks['math.gain'], type: 'own.gain', design: () => void designs++ });
  const text = `
    clock: { steps: 10 }
    blocks:
      noise: { type: disturbance.gaussian, std: 1 }
      gain: { type: own.gain, K: 2 }
      cost: { type: monitor.cost, Q: 1 }
    wires: [noise.w -> gain.u, gain.y -> cost.x]`;
  const scenario = readScenario(text, { blocks: [counted] });
  const { statistics } = await runStudy(scenario, { runs: 10_000 });
  // Four times a chi-squared variable with ten degrees of freedom.
  const { mean, std, median, q95 } = statistics['cost.total'];
  near(
    [mean, std, median, q95].map((value) => value / 4),
    [10, Math.sqrt(20), 9.3418, 18.307],
    0,
    0.035,
  );
  expect(designs).toBe(1);
  await expect(runStudy(scenario, { runs: 2, workers: 2 })).rejects.toThrow('of your own type');
});

test('statistics skip NaN, interpolate quantiles, and keep their digits', () => {
  const found = describeSorted(sortedNumbers(Float64Array.of(4, NaN, 1, 3, 2).map((value) => value + 1e9)));
  near(
    [found.count, found.mean - 1e9, found.std, found.q05 - 1e9, found.median - 1e9],
    [4, 2.5, Math.sqrt(5 / 3), 1.15, 2.5],
    1e-6,
  );
});
