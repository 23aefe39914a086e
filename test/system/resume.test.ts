import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { filter, firstValueFrom, lastValueFrom, toArray } from 'rxjs';
import { expect, test, vi } from 'vitest';
import { defineBlock, readScenario } from '../../src/index.js';
import { observeStudy, runStudy } from '../../src/node/index.js';
import { ROOT, workspace } from '../support/command.js';
import { launchLoopwire, NOISY, until } from '../support/studies.js';

const sizeOf = (file) => (existsSync(file) ? statSync(file).size : 0);
const plotData = (html) => /id="plot-data">(.*?)<\/script>/s.exec(html)[1];

test('after Ctrl-C, kill -9 and a full disk, resuming gives the unbroken study', async () => {
  const { loopwire, read, path, json } = workspace({ 'a.yaml': NOISY });
  const study = (out, runs) => ['mc', 'a.yaml', '--runs', runs, '--workers', '1', '--out', out, '--resume'];
  const [rows, checkpoint] = [path('b/runs.csv'), path('b/checkpoint.bin')];
  for (const signal of ['SIGINT', 'SIGKILL']) {
    const before = sizeOf(rows);
    const { child, ended } = launchLoopwire(path(), ...study('b', 1e6));
    await until(() => sizeOf(rows) > before + 2000 && (signal === 'SIGINT' || sizeOf(checkpoint) > 5000));
    child.kill(signal);
    expect(await ended).toBe(signal);
  }
  const runs = read('b/runs.csv').split('\n').length + 300;
  appendFileSync(rows, '9,ok,half a ro');
  // A limit on the size of files refuses a write part of the way through, as a full disk does.
  const limited = [
    '-c',
    'ulimit -f 8; exec "$@"',
    'sh',
    process.execPath,
    join(ROOT, 'dist/cli.cjs'),
    ...study('c', runs),
  ];
  const full = spawnSync('sh', limited.map(String), { cwd: path(), encoding: 'utf8' });
  expect([full.status, full.stderr, read('c/runs.csv').at(-1)]).toEqual([
    2,
    expect.stringContaining('cannot grow'),
    '\n',
  ]);
  for (const out of ['a', 'b', 'c']) {
    expect(loopwire(...study(out, runs)).status).toBe(0);
    expect(read(`${out}/runs.csv`) === read('a/runs.csv')).toBe(true);
    expect(plotData(read(`${out}/report.html`)) === plotData(read('a/report.html'))).toBe(true);
    expect(json(`${out}/summary.json`).statistics).toEqual(json('a/summary.json').statistics);
  }
});

test('resuming refuses another scenario, fewer runs, and files that have changed', async () => {
  const { path, read } = workspace();
  const resume = (text, runs, set) =>
    runStudy(readScenario(text, { set }), { runs, workers: 1, out: path(), report: false, resume: true });
  await resume(NOISY, 5);
  await expect(resume(NOISY.replace('3.5', '3'), 9)).rejects.toThrow('another scenario');
  await expect(resume(NOISY, 9, { seed: 2 })).rejects.toThrow('another scenario');
  await expect(resume(NOISY, 4)).rejects.toThrow('holds 5 runs already');
  expect((await resume(`# A comment changes nothing.${NOISY}`, 9)).runs).toBe(9);
  writeFileSync(path('runs.csv'), read('runs.csv').replace('3,ok', '3,no'));
  await expect(resume(NOISY, 9)).rejects.toThrow('has been changed');
  appendFileSync(path('checkpoint.bin'), '0');
  await expect(resume(NOISY, 9)).rejects.toThrow('is damaged');
  writeFileSync(path('checkpoint.bin'), 'loopwire checkpoint 2 0\n');
  await expect(resume(NOISY, 9)).rejects.toThrow('Upgrade loopwire');
});

test('a crashed thread ends the study with its runs kept', async () => {
  const { path, read } = workspace();
  const { Tinypool } = await import('tinypool');
  const run = vi.spyOn(Tinypool.prototype, 'run');
  const options = { runs: 600, report: false, resume: true };
  const onProgress = vi.fn().mockImplementationOnce(() => run.mock.contexts[0].threads[0].terminate());
  await expect(runStudy(readScenario(NOISY), { ...options, workers: 2, out: path('b'), onProgress })).rejects.toThrow(
    /crashed.*--resume/,
  );
  run.mockRestore();
  for (const out of ['a', 'b']) await runStudy(readScenario(NOISY), { ...options, workers: 1, out: path(out) });
  expect(read('b/runs.csv')).toBe(read('a/runs.csv'));
});

test('a run that hangs is stopped and recorded, and the others go on', async () => {
  let made = 0;
  const stuck = defineBlock({
    type: 'own.stuck',
    create() {
      const hangs = ++made === 3;
      return {
        update() {
          while (hangs);
        },
      };
    },
  });
  const scenario = readScenario('clock: { steps: 1 }\nblocks: { a: { type: own.stuck } }', { blocks: [stuck] });
  const { statuses, failures } = await runStudy(scenario, { runs: 6, timeLimit: 0.5 });
  expect([statuses.ok, failures]).toEqual([
    5,
    [{ run: 3, status: 'error', message: expect.stringContaining('time limit') }],
  ]);
  const endless = readScenario(NOISY, { set: { 'clock.steps': 1e9 } });
  expect((await runStudy(endless, { runs: 2, workers: 2, timeLimit: 0.1 })).statuses.error).toBe(2);
});

test('progress is an Observable, and unsubscribing or a signal cancels', async () => {
  const { path } = workspace();
  const scenario = readScenario(NOISY);
  const events = await lastValueFrom(observeStudy(runStudy, scenario, { runs: 9, workers: 1 }).pipe(toArray()));
  expect(events.slice(-2)).toMatchObject([
    { type: 'progress', done: 9, total: 9 },
    { type: 'done', summary: { runs: 9 } },
  ]);
  let running;
  const watched = (...args) => (running = runStudy(...args));
  const endless = { runs: 1e6, workers: 1, out: path(), report: false };
  await firstValueFrom(observeStudy(watched, scenario, endless).pipe(filter(({ done }) => done > 5)));
  await expect(running).rejects.toThrow('aborted');
  const controller = new AbortController();
  const onProgress = vi.fn(() => controller.abort(new Error('Enough.')));
  await expect(runStudy(scenario, { ...endless, resume: true, signal: controller.signal, onProgress })).rejects.toThrow(
    'Enough.',
  );
  expect(onProgress.mock.calls[0][0]).toBeGreaterThan(6);
});
