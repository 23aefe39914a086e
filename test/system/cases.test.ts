import { execSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { defineBlock, param, readScenario } from '../../src/index.js';
import { findRegions, findWorstCase, runSweep } from '../../src/node/index.js';
import { parseSettings } from '../../src/scenario/overrides.js';
import { ROOT, workspace } from '../support/command.js';
import { simulate } from '../support/simulate.js';

const LOOP = `clock: { steps: 4 }
models: { m: { A: 0.9, B: 1 } }
blocks:
  gust: { type: disturbance.uniform, set: 0.01 }
  plant: { type: plant.linear, model: m, x0: 1 }
  mpc: { type: mpc.free-moves, model: m, Q: 1, R: 1, horizon: 2, variant: rhc1 }
  cost: { type: monitor.cost, Q: 1, R: 1 }
wires:
  - gust.w -> plant.w
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u
`;
const withCase = (changes, text = LOOP) => `${text}cases:\n  it: ${changes}\n`;
const compile = async (text, options) => readScenario(text, { file: 'a.yaml', ...options }).compile();
const notes = async (text, options) => (await compile(text, options)).warnings.map(({ message }) => message);
const MIN_MAX = { 'blocks.mpc.type': 'mpc.min-max' };
const NOTE =
  '"horizon" and "variant: rhc1" are dropped, since the type has changed from mpc.free-moves to mpc.min-max, which does not take them.';

describe('a change of type', () => {
  test('drops the keys and the choices that the new type lacks, and runs as if they were never written', async () => {
    const changed = await simulate(withCase('{ blocks.mpc.type: mpc.min-max }'), { case: 'it' });
    const written = await simulate(LOOP.replace('free-moves', 'min-max').replace(', horizon: 2, variant: rhc1', ''));
    expect(changed.rows('mpc.u')).toEqual(written.rows('mpc.u'));
    expect(changed.system.warnings).toEqual([{ block: 'mpc', message: NOTE }]);
  });

  test('drops nothing that is set with it or after it, nor a slip of the pen', async () => {
    const refused = (text, options) => expect(compile(text, options)).rejects;
    const own = withCase('{ blocks.mpc.horizon: 2, blocks.mpc.type: mpc.min-max }');
    await refused(own, { case: 'it' }).toThrow(/a\.yaml:13:9 blocks\.mpc\.horizon is not a known key/);
    await refused(LOOP, { set: { ...MIN_MAX, 'blocks.mpc.variant': 'rhc1' } }).toThrow('variant');
    await refused(LOOP.replace('horizon', 'horizn'), { set: MIN_MAX }).toThrow('horizn is not a known key');
    await refused(LOOP.replace('rhc1', 'rhc9'), { set: MIN_MAX }).toThrow('rhc9');
    const whole = withCase('{ blocks.mpc: { type: mpc.min-max, model: m, Q: 1, R: 1, horizon: 2 } }');
    await refused(whole, { case: 'it' }).toThrow('horizon is not a known key');
  });

  test("by a setting also drops the case's keys, and keeps the scenario's if it goes back to their type", async () => {
    const text = withCase('{ blocks.mpc.type: mpc.min-max, blocks.mpc.variant: dilated }');
    expect(await notes(text, { case: 'it', set: { 'blocks.mpc.type': 'mpc.free-moves' } })).toEqual([
      expect.stringMatching(/^"variant: dilated" is dropped/),
    ]);
  });

  test('reaches keys within groups, and blocks within subsystems', async () => {
    const block = (type, keys) =>
      defineBlock({
        type,
        params: { limits: param.group('', Object.fromEntries(keys.map((key) => [key, param.number('').optional()]))) },
        outputs: { y: { size: 1 } },
        create: ({ params, outputs }) => (outputs.y.fill(params.limits.a), {}),
      });
    const text = `
      clock: { steps: 1 }
      blocks: { box: { type: subsystem, blocks: { it: { type: own.wide, limits: { a: 1, b: 2 } } } } }`;
    const set = { 'blocks.box.blocks.it.type': 'own.narrow', 'blocks.box.blocks.it.limits.a': 5 };
    const blocks = [block('own.wide', ['a', 'b']), block('own.narrow', ['a'])];
    const { system, column } = await simulate(text, { set, blocks });
    expect([column('box.it.y'), system.warnings]).toEqual([
      [5],
      [{ block: 'box.it', message: expect.stringMatching(/^"limits.b" is dropped/) }],
    ]);
  });

  test('is noted once on the terminal, in the summary and in the report, whatever is drawn', () => {
    const draws = 'draws: { blocks.mpc.R: { uniform: { min: 1, max: 2 } } }\n';
    const { loopwire, read } = workspace({ 'a.yaml': withCase('{ blocks.mpc.type: mpc.min-max }', LOOP + draws) });
    const times = (text) => text.split('are dropped').length - 1;
    for (const args of [
      ['run', '--case', 'it'],
      ['mc', '--case', 'it', '--runs', 3, '--workers', 2],
      ['compare', '--runs', 2, '--workers', 1],
    ]) {
      const { stderr } = loopwire(args[0], 'a.yaml', ...args.slice(1), '--out', 'o');
      expect([stderr, read('o/summary.json'), read('o/report.html')].map(times), args[0]).toEqual([1, 1, 1]);
    }
  });

  test('works in a sweep, a region and a search, whose replay runs', async () => {
    const over = { 'blocks.mpc.type': ['mpc.free-moves', 'mpc.min-max', 'control.lqr'] };
    const sweep = await runSweep(readScenario(LOOP), { over, runs: 2, workers: 1 });
    const dropped = sweep.warnings.map(({ message }) => message).filter((message) => message.includes('dropped'));
    expect([sweep.failures, dropped]).toEqual([[], [NOTE, expect.stringContaining('to control.lqr')]]);
    const scenario = readScenario(LOOP, { set: MIN_MAX });
    const { cases } = await findRegions(scenario, { points: 0, workers: 1 });
    expect(cases[0].warnings[0]).toContain(NOTE);
    const { warnings, search } = await findWorstCase(scenario, { trials: 5, workers: 1 });
    expect([warnings[0].message, await notes(search.scenario)]).toEqual([NOTE, []]);
  });
});

describe('wires', () => {
  const wiresOf = (changes, text) =>
    readScenario(withCase(changes, text), { case: 'it', file: 'a.yaml' }).written.data.wires;
  const [GUST, STATE, INPUT] = ['gust.w -> plant.w', 'plant.x -> mpc.x, cost.x', 'mpc.u -> plant.u, cost.u'];

  test.each([
    ['{ disconnect: gust.w->plant.w }', [STATE, INPUT]],
    ['{ disconnect: mpc.u -> cost.u }', [GUST, STATE, 'mpc.u -> plant.u']],
    ['{ disconnect: [gust, cost.x] }', ['plant.x -> mpc.x', INPUT]],
    ['{ connect: plant.y -> cost.x }', [GUST, 'plant.x -> mpc.x', INPUT, 'plant.y -> cost.x']],
    [
      '{ connect: plant.y -> cost.x, disconnect: cost }',
      [GUST, 'plant.x -> mpc.x', 'mpc.u -> plant.u', 'plant.y -> cost.x'],
    ],
    ['{ blocks.gust: null }', [STATE, INPUT]],
    ['{ blocks.gust: null, "wires[1]": null }', [STATE, INPUT]],
  ])('%s', (changes, wires) => expect(wiresOf(changes)).toEqual(wires));

  test.each([
    ['{ disconnect: plant.y -> cost.x }', /13:9 disconnect names the wire .* Did you mean "plant.x -> cost.x"/],
    ['{ disconnect: mpc.u -> cots.u }', /Did you mean "mpc.u -> cost.u"/],
    ['{ disconnect: gusts }', /has no wire. Did you mean "gust"/],
    ['{ connect: [plant.x -> mpc.x, cost.x] }', /"cost.x", which is not a wire.* in quotes/],
    ['{ connect: { a: b } }', /has a mapping. Give a wire/],
    ['{ connect: plant.z -> cost.x }', /a.yaml:13:9 .*has no such output/],
  ])('%s is refused', (changes, message) =>
    expect(compile(withCase(changes), { case: 'it' })).rejects.toThrow(message),
  );

  test('another controller takes the place of one that is removed, with its wires, records and draws', async () => {
    const text = withCase(
      `{ blocks.mpc: null, blocks.gain: { type: math.gain, K: -0.4 }, connect: [plant.x -> gain.u, "gain.y -> plant.u, cost.u"], disconnect: gust }`,
      `${LOOP}record: [plant.x, mpc.u]\ndraws: { blocks.mpc.R: { choice: [1, 2] } }\n`,
    );
    const { column } = await simulate(text, { case: 'it' });
    expect(column('plant.x')).toEqual([1, 0.5, 0.25, 0.125]);
    expect(readScenario(text, { case: 'it' }).draws.columns).toEqual([]);
  });

  test('those of a subsystem are changed under its name', async () => {
    const text = `
      clock: { steps: 1 }
      blocks:
        box:
          type: subsystem
          blocks: { a: { type: source.constant, value: 1 }, b: { type: source.constant, value: 2 }, gain: { type: math.gain, K: 3 } }
          wires: [a.y -> gain.u]`;
    const set = parseSettings(['blocks.box.connect=b.y -> gain.u']);
    expect((await simulate(text, { set })).column('box.gain.y')).toEqual([6]);
  });

  test('settings add up, and the printed command repeats them', () => {
    const { loopwire, path } = workspace({ 'a.yaml': LOOP });
    const settings = [
      'disconnect=gust',
      'connect=plant.x[1] -> cost.u',
      'connect=mpc.u -> cost.x',
      'blocks.mpc.type=mpc.min-max',
    ];
    const first = JSON.parse(
      loopwire('run', 'a.yaml', ...settings.flatMap((one) => ['--set', one]), '--json', '--no-report').stdout,
    );
    expect(first.repeat.set.connect.length).toBe(2);
    const command = first.repeat.command.replace('loopwire', `"${process.execPath}" "${join(ROOT, 'dist/cli.cjs')}"`);
    const again = execSync(`${command} --json --no-report`, { cwd: path(), encoding: 'utf8', stdio: 'pipe' });
    expect(JSON.parse(again).metrics).toEqual(first.metrics);
  });
});

describe("a controller in a user's module", () => {
  const MODULE = `import { defineBlock, param } from 'loopwire';
    import { threadId } from 'node:worker_threads';
    export const mine = defineBlock({
      type: 'lab.mine',
      summary: 'Cancels the state.',
      params: { model: param.model('The plant.') },
      inputs: { x: {} },
      outputs: { u: { size: 1 } },
      metrics: { thread: 'Where it ran.', lapses: 'None.' },
      roles: { lapses: 'backup' },
      create: ({ inputs, outputs }) => ({
        output: () => (outputs.u[0] = -0.9 * inputs.x[0]),
        metrics: () => ({ thread: threadId, lapses: 0 }),
      }),
    });`;
  function project() {
    const text = withCase('{ blocks.mpc.type: lab.mine }', `modules: [mine.mjs]\n${LOOP}`);
    const made = workspace({ 'mine.mjs': MODULE, 'a.yaml': text });
    mkdirSync(made.path('node_modules'));
    symlinkSync(ROOT, made.path('node_modules/loopwire'), 'junction');
    return made;
  }

  test('is described, but from a scenario only with --allow-code', () => {
    const { loopwire } = project();
    expect(loopwire('blocks', 'lab.mine', '--module', './mine.mjs').stdout).toMatch(
      /Cancels the state.*lapses \(backup\)/s,
    );
    expect(loopwire('blocks', 'lab', '--scenario', 'a.yaml', '--allow-code').stdout).toContain('lab.mine');
    expect(loopwire('blocks', 'lab', '--scenario', 'a.yaml')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^a.yaml:1:.*--allow-code/),
    });
    expect(loopwire('blocks', '--module', 'gone.mjs')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('gone.mjs'),
    });
  });

  test('is compared with ours on threads, by its type alone', () => {
    const { loopwire } = project();
    const { stdout } = loopwire(
      'compare',
      'a.yaml',
      '--allow-code',
      '--runs',
      4,
      '--workers',
      2,
      '--json',
      '--no-report',
    );
    const [, { statistics, statuses, probabilities, warnings, types }] = JSON.parse(stdout).cases;
    expect([statuses.ok, statistics['mpc.thread'].min > 0, probabilities.backup.count]).toEqual([4, true, 0]);
    expect(warnings[0].message).toMatch(/^"Q", "R", "horizon" and "variant" are dropped/);
    expect(types).toEqual(['lab.mine']);
    // It leaves only the gusts after the first step, which costs 1 + 0.81.
    expect(statistics['cost.total'].mean).toBeCloseTo(1.81, 2);
  });
});
