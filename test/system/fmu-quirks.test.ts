// What FMUs from real tools do, shown with our own. test/openmodelica has those of a real one.
import { zipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { processorsOf } from '../../src/node/fmu/processor.js';
import { workspace } from '../support/command.js';
import { fmuFiles, QUIRKS } from '../support/fmu.js';
import { near } from '../support/numbers.js';
import { runSystem } from '../support/simulate.js';
import { runBeside, without } from '../support/tools.js';

describe.skipIf(without('cc')).each([2, 3])('an FMU of FMI %i', (version) => {
  let parts;
  beforeAll(() => void (parts = fmuFiles(version)));
  /** x = exp(-2 t), and y = x. */
  const block = (start = {}, more = {}) => ({
    type: 'plant.fmu',
    path: 'lag.fmu',
    inputs: { u: 'u' },
    outputs: { x: 'x', y: 'y' },
    start: { x: 1, ...(version === 3 && { n: 1 }), ...start },
    ...more,
  });
  const scenario = (plant, clock = {}) => ({
    clock: { dt: 0.5, steps: 8, ...clock },
    blocks: { plant, zero: { type: 'source.constant', value: 0 } },
    wires: ['zero.y -> plant.u'],
  });
  const run = (given, files = parts) => runBeside({ 'lag.fmu': zipSync(files) }, given);
  const edited = (...edits) => ({
    ...parts,
    'modelDescription.xml': Buffer.from(
      edits.reduce((xml, [from, to]) => xml.replace(from, to), String(parts['modelDescription.xml'])),
    ),
  });
  const shared = () => edited(['PerProcess="true"', 'PerProcess="false"']);
  const command = (given, ...args) => {
    const { loopwire } = workspace({ 'lag.fmu': zipSync(parts), 'a.yaml': JSON.stringify(given) });
    return loopwire(args[0], 'a.yaml', '--allow-code', '--no-report', '--json', ...args.slice(1));
  };
  const said = ({ warnings }) => warnings.map(({ message }) => message).join('\n');

  test.each([
    ['at a row', 1.5, 1, [0, 0.5, 1, 1.5]],
    ['between rows', 1.2, 1, [0, 0.5, 1, 1.2]],
    ['at its start', 0, 1, [0]],
    ['at a slower rate', 2, 2, [0, 0, 1, 1, 2]],
  ])('that ends the simulation %s ends the run well, with its last values', async (_, burst, every, times) => {
    const result = await run(scenario(block({ quirk: QUIRKS.ends, burst }, { every })));
    expect([result.status, result.steps]).toEqual(['ok', times.length]);
    const exact = times.map((t) => Math.exp(-2 * t));
    for (const port of ['plant.x', 'plant.y']) near(result.column(port), exact, 1e-12);
    expect(said(result)).toMatch(/FMU ended the simulation/);
    expect(said(result).includes('t = 1.2, which is before')).toBe(burst === 1.2);
  });

  test('that only discards a step has failed', async () => {
    const { failure } = await run(scenario(block({ quirk: QUIRKS.discards, burst: 1 })));
    expect(failure.message).toMatch(/from t = 1 failed.*returned Discard/);
  });

  test('takes no step after the last row', async () => {
    const { status, system } = await run(scenario(block({ burst: 3.5 })));
    expect(status).toBe('ok');
    expect(system.start({ steps: 9 }).run().status).toBe('error');
    const stopped = system.start({ steps: 9 });
    stopped.ticks.subscribe((k) => k === 7 && stopped.stop());
    expect(stopped.run()).toMatchObject({ status: 'ok', steps: 8 });
    expect((await run(scenario(block({ burst: 3 }, { every: 3 })))).status).toBe('ok');
  });

  test('gets a fresh library after Fatal, and its other instances are left alone', async () => {
    const { system, failure } = await run(scenario(block({ quirk: QUIRKS.dies, burst: 1 })), shared());
    expect(failure.message).toMatch(/returned Fatal.*pipe/);
    expect(system.start({ steps: 3 }).run().status).toBe('ok');
    if (version === 3) return;
    const bystander = system.start({ steps: 3 });
    expect(runSystem(system).failure.message).toBe(failure.message);
    expect(bystander.run().failure.message).toMatch(/Another instance of this FMU has returned Fatal/);
  });

  test('is given the tolerance, or none', async () => {
    const seen = async (more) =>
      (await run(scenario(block({}, { outputs: { z: 'tolerance' }, ...more })))).column('plant.z')[0];
    expect([await seen({ tolerance: 1e-9 }), await seen()]).toEqual([1e-9, -1]);
  });

  test('has the warnings of its log shown, up to a limit', async () => {
    const { status, warnings } = await run(scenario(block({ quirk: QUIRKS.warns }), { steps: 30 }));
    expect([status, warnings.length]).toEqual(['ok', 11]);
    expect(warnings[1]).toMatchObject({ k: 1, message: expect.stringContaining('rate is odd at') });
    expect(warnings[10].message).toContain('log: true');
  });

  test('is said to lag only if its inputs have varied to no effect', async () => {
    const varied = scenario(block());
    expect((await run(varied)).warnings).toEqual([]);
    varied.blocks.zero = { type: 'source.expression', value: 'k' };
    expect(said(await run(varied))).toMatch(/y reads its inputs at once, but so far it has changed only in steps/);
  });

  test('may have 12 MB of local variables, and shows its whole log when asked', () => {
    const { status, stderr } = command(scenario(block({ quirk: QUIRKS.deep }, { log: true })), 'run');
    expect([status, stderr.match(/^plant: stepping from/gm).length]).toEqual([0, 7]);
  });

  test.each(version === 2 ? [['run']] : [['mc', '--runs', 2, '--workers', 2]])(
    'prints on standard error, and not into the JSON of %s',
    (...args) => {
      const { stdout, stderr } = command(scenario(block({ quirk: QUIRKS.prints })), ...args);
      expect(JSON.parse(stdout).status).toBe('ok');
      expect(stderr).toContain('printed by the FMU');
    },
  );

  test.skipIf(process.platform !== 'linux')('is refused if its binary is for another processor', async () => {
    const name = Object.keys(parts).find((entry) => entry.startsWith('binaries'));
    const [foreign, isArm] = [Buffer.from(parts[name]), process.arch === 'arm64'];
    foreign.writeUInt16LE(isArm ? 62 : 183, 18);
    await expect(run(scenario(block()), { ...parts, [name]: foreign })).rejects.toThrow(
      `is for ${isArm ? 'x86_64' : 'aarch64'} processors`,
    );
  });

  if (version === 2)
    test('has no loop through a shared reference or the alias of a state', async () => {
      const files = edited(
        [
          '</ModelVariables>',
          `<ScalarVariable name="flag" valueReference="0" causality="input"><Boolean start="false"/></ScalarVariable>
        <ScalarVariable name="state" valueReference="0"><Real/></ScalarVariable>
        <ScalarVariable name="slope" valueReference="4"><Real derivative="15"/></ScalarVariable>
        <ScalarVariable name="position" valueReference="0"><Real/></ScalarVariable>
        <ScalarVariable name="force" valueReference="1"><Real/></ScalarVariable>$&`,
        ],
        ['<Unknown index="1" dependencies=""/>', '<Unknown index="10" dependencies="15"/>'],
        ['<Unknown index="10" dependencies=""/>', ''],
      );
      const loop = (outputs) => ({
        clock: { steps: 3 },
        blocks: {
          plant: block({}, { inputs: { u: ['u', 'flag'] }, outputs: { z: outputs }, start: { position: 2 } }),
          K: { type: 'math.gain', K: '[0; 0]' },
        },
        wires: ['plant.z[1] -> K.u', 'K.y -> plant.u'],
      });
      expect((await run(loop(['position', 'x', 'odd']), files)).rows('plant.z')[0]).toEqual([2, 2, 0]);
      await expect(run(loop(['force']), files)).rejects.toThrow(/algebraic loop/);
    });

  if (version === 3)
    test('warns of clocks, and of a step that does not fit its own', async () => {
      const fixed = edited(['<CoSimulation', '$& fixedInternalStepSize="0.1"']);
      const warnings = async (files, dt, every = 1) =>
        said((await run(scenario(block({}, { every }), { dt }), files)).system);
      expect(await warnings(fixed, 0.25)).toMatch(/0.25 s is not a whole multiple .* 0.1 s/);
      expect(await warnings(fixed, 0.01)).toMatch(/such as 0.1 s/);
      expect([await warnings(fixed, 0.3), await warnings(fixed, 0.05, 2)]).toEqual(['', '']);
      const clocked = edited(
        ['</ModelVariables>', '<Clock name="tick" valueReference="20" causality="input"/>$&'],
        ['name="y"', '$& clocks="20"'],
      );
      expect(await warnings(clocked, 1)).toMatch(/the clock "tick".*"y" may be stale/);
    });
});

test('the processor of a library is read from the header of each format', () => {
  const header = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
  const slice = '00'.repeat(16);
  expect(processorsOf(header('cffaedfe 0c000001'))).toEqual(['aarch64']);
  expect(processorsOf(header(`cafebabe 00000002 01000007${slice} 0100000c${slice}`))).toEqual(['x86_64', 'aarch64']);
  expect(processorsOf(header(`4d5a${'00'.repeat(58)} 40000000 50450000 6486`))).toEqual(['x86_64']);
  expect(processorsOf(header('7f45'))).toEqual([]);
});
