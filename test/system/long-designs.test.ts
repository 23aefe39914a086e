// A slow design shows its progress, can be stopped, and has a time limit.
import { expect, onTestFinished, test } from 'vitest';
import { withStepListener } from '../../src/base/design-step.js';
import { fromRows, identity, mul, Problem, readScenario, sub, watchDesigns } from '../../src/index.js';
import { workspace } from '../support/command.js';

// Sampled this fast, the plant's invariant sets need hundreds of passes for each of many gains.
const SLOW = `
clock: { dt: 1e-4, steps: 2 }
models:
  m: { time: continuous, A: '[0 1; -1 -1]', B: [0, 1] }
blocks:
  plant: { type: plant.linear, model: m, x0: [-0.3, 0] }
  mpc: { type: mpc.rigid-tube, model: m, Q: 1, R: 0.1, constraints: { x: [5, 1.5], u: 1 }, disturbance: 1e-7 }
wires: [plant.x -> mpc.x, mpc.u -> plant.u]
`;

test('a design stops at its time limit, and the next one starts afresh', async () => {
  const undo = watchDesigns({ timeLimit: 0.05 });
  onTestFinished(undo);
  await expect(readScenario(SLOW).compile()).rejects.toThrow(
    /blocks\.mpc .* time limit of 0\.05 s\. Raise the timeLimit/,
  );
  undo();
  const system = await readScenario(SLOW, { set: { 'clock.dt': 0.5 } }).compile();
  expect(system.start().run().status).toBe('ok');
});

test('a program sees the progress, and can stop the design from there', async () => {
  const seen = [];
  const onProgress = (progress) => {
    seen.push(progress);
    if (!progress.done) throw new Error('Cancelled.');
  };
  onTestFinished(watchDesigns({ onProgress }));
  await expect(readScenario(SLOW).compile()).rejects.toThrow('Cancelled.');
  expect(seen).toMatchObject([{ block: 'mpc', stage: expect.stringMatching(/^gain \d/), done: false }, { done: true }]);
});

test('a single solve can be stopped halfway, and is right when it is made again', () => {
  const lmi = new Problem();
  const largest = lmi.scalar();
  lmi.psd([
    [
      sub(
        mul(largest, identity(2)),
        fromRows([
          [2, 1],
          [1, 2],
        ]),
      ),
    ],
  ]);
  lmi.minimize(largest);
  const program = lmi.compile();
  let steps = 0;
  const stop = () => {
    if (++steps === 3) throw new Error('Cancelled.');
  };
  expect(() => withStepListener(stop, () => program.solve())).toThrow('Cancelled.');
  expect(program.solve()).toBe('optimal');
  expect(program.objective).toBeCloseTo(3, 6);
});

test('a limit that is no time is refused', () => {
  for (const timeLimit of [0, NaN, '5']) expect(() => watchDesigns({ timeLimit })).toThrow(/timeLimit is not a number/);
});

test('the command shows the progress, and says how to raise the limit', () => {
  const { loopwire } = workspace({ 'slow.yaml': SLOW });
  const { status, stdout, stderr } = loopwire('run', 'slow.yaml', '--json', '--design-time-limit', 1.5);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^Designing mpc: 1 s of at most 1\.5; gain .*\n.*slow\.yaml:7.* Raise --design-time-limit/);
});
