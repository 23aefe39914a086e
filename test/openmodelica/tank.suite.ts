// FMUs that OpenModelica exports, against the closed forms of their model.
import { execFile } from 'node:child_process';
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { workspace } from '../support/command.js';
import { near } from '../support/numbers.js';
import { runBeside, without } from '../support/tools.js';

async function build(type, flags) {
  const folder = mkdtempSync(join(tmpdir(), 'loopwire-'));
  try {
    copyFileSync(new URL('Tank.mo', import.meta.url), join(folder, 'Tank.mo'));
    const script = `loadFile("Tank.mo"); buildModelFMU(Tank, version="2.0", fmuType="${type}"); getErrorString();`;
    writeFileSync(join(folder, 'build.mos'), script);
    const { stdout } = await promisify(execFile)('omc', [...flags, 'build.mos'], { cwd: folder });
    if (!existsSync(join(folder, 'Tank.fmu'))) throw new Error(`omc made no FMU: ${stdout}`);
    return readFileSync(join(folder, 'Tank.fmu'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe.skipIf(without('omc'))('an FMU from OpenModelica', () => {
  let euler, cvode;
  beforeAll(async () => {
    [euler, cvode] = await Promise.all([build('cs', []), build('me_cs', ['--fmiFlags=s:cvode'])]);
  });
  /** `law` gives both inputs from the port x. */
  const loop = (law, plant = {}, steps = 20) => ({
    clock: { dt: 0.1, steps },
    blocks: {
      plant: {
        type: 'plant.fmu',
        path: 'Tank.fmu',
        inputs: { u: ['inflow', 'drain'] },
        outputs: { x: ['level', 'passed'], z: ['net', 'openings', 'gauge'] },
        ...plant,
      },
      law: { type: 'math.function', inputs: ['x'], value: law },
      cost: { type: 'monitor.cost', Q: 1 },
    },
    wires: ['plant.x -> law.x, cost.x', 'law.y -> plant.u'],
  });
  const run = (scenario, fmu = euler) => runBeside({ 'Tank.fmu': fmu }, scenario);
  const command = (scenario, name, ...args) =>
    workspace({ 'Tank.fmu': euler, 'a.yaml': JSON.stringify(scenario) }).loopwire(
      ...[name, 'a.yaml', '--allow-code', '--no-report', '--json', ...args],
    );
  const levels = (result) => result.rows('plant.x').map(([level]) => level);
  const powers = (base, length = 20) => Array.from({ length }, (_, k) => base ** k);

  test.each([['level', 'passed'], ['depth']])('closes a loop from %s to a real and a boolean input', async (...x) => {
    const result = await run(loop('[-x[1], 0]', { outputs: { x, z: ['net', 'gauge'] } }));
    expect(result).toMatchObject({ status: 'ok', warnings: [] });
    // Its default solver takes one explicit Euler step.
    const exact = powers(1 - 0.1 * 1.5);
    near(levels(result), exact, 1e-12);
    result
      .rows('plant.z')
      .forEach(([net, gauge], k) => near([net, gauge ** 3 + gauge], [-1.5 * exact[k], 2 * exact[k]], 1e-8));
  });

  test('has a true algebraic loop refused', async () => {
    await expect(run(loop('[x[1], 0]', { outputs: { x: 'net' } }))).rejects.toThrow(/algebraic loop/);
  });

  test('follows the exact solution with CVODE', async () => {
    const result = await run(loop('[-x[1], 0]', { tolerance: 1e-8 }), cvode);
    const decay = Math.exp(-0.05);
    near(levels(result), powers(decay - (1 - decay) / 0.5), 1e-4);
  });

  test('ends the run with the words of its assertion', async () => {
    const { status, failure } = await run(loop('[30, 0]'));
    expect(status).toBe('error');
    expect(failure.message).toMatch(/returned Error.*Tank\.mo:\d+: .*the tank is 100% spilt at 1/);
  });

  test('warns of an assertion that is only a warning', async () => {
    const { status, warnings } = await run(loop('[2, 0]', { start: { notice: 2 } }));
    expect([status, warnings[0].message]).toEqual(['ok', expect.stringContaining('the level is high')]);
  });

  test('ends the run well at terminate(), and the next run is whole', async () => {
    const result = await run(loop('[0, 0]', { start: { low: 0.5 } }));
    // 0.95^14 is the first power below a half.
    near(levels(result), powers(0.95, 15), 1e-12);
    expect([result.status, result.warnings[0].message]).toEqual(['ok', expect.stringContaining('as good as empty')]);
    expect(result.system.start({ steps: 10 }).run()).toMatchObject({ status: 'ok', steps: 10, warnings: [] });
  });

  test('keeps its printing out of the JSON', () => {
    const { status, stdout, stderr } = command(loop('[30, x[1] > 2]'), 'run');
    expect([status, JSON.parse(stdout).failure.message]).toEqual([1, expect.stringContaining('100% spilt')]);
    expect(stderr).toContain('the drain opens');
  });

  test('gives the same long study on one thread and on two, though some runs fail', () => {
    const draws = { 'blocks.plant.start.start': { uniform: { min: 1, max: 9.5 } } };
    const scenario = { ...loop('[8, 0]', { start: { start: 1 } }, 5), draws };
    const [one, two] = [1, 2].map((n) => JSON.parse(command(scenario, 'mc', '--runs', 2500, '--workers', n).stdout));
    expect([two.statuses, two.statistics, two.failures]).toEqual([one.statuses, one.statistics, one.failures]);
    // After four steps the level is 16 - (16 - start) 0.95^4, which reaches 10 from a start of 8.634.
    expect(Math.abs(one.statuses.error / 2500 - (9.5 - 8.634) / 8.5)).toBeLessThan(0.025);
  });
});
