import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readDesigns, writeDesigns } from '../../src/engine/design-file.js';
import { keep } from '../../src/engine/keep.js';
import { defineBlock, InputError, readScenario } from '../../src/index.js';
import { zeros } from '../../src/linalg/matrix.js';
import { ANTENNA, ROOT, workspace } from '../support/command.js';
import { near } from '../support/numbers.js';
import { runSystem, simulate } from '../support/simulate.js';

// Version 1 of the format, with each kind of design. Every release must open it: never write it again.
const [SCENARIO, SAVED] = ['saved.yaml', 'saved.design.json'].map((name) =>
  readFileSync(join(ROOT, 'test', 'data', name), 'utf8'),
);
const CONTROLLERS = ['offline', 'interpolated', 'dynamics', 'corrections', 'moves'];
const open = (text, set) => readScenario(SCENARIO, { file: 'a.yaml', design: { text, file: 'b.json' }, set }).compile();

async function refusal(text, set) {
  const error = await open(text, set).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

test('a file of version 1 opens, and acts like a fresh design', async () => {
  const [saved, fresh] = [runSystem(await open(SAVED)), await simulate(SCENARIO)];
  expect(saved.status).toBe('ok');
  for (const name of CONTROLLERS) near(saved.rows(`${name}.u`), fresh.rows(`${name}.u`), 0.02);
});

test('a design that is saved and loaded gives the same run to the bit, and the same file', async () => {
  const fresh = await simulate(SCENARIO);
  const text = fresh.system.saveDesign();
  const loaded = runSystem(await open(text));
  expect(loaded.system.saveDesign()).toBe(text);
  for (const name of CONTROLLERS) expect(loaded.rows(`${name}.u`)).toEqual(fresh.rows(`${name}.u`));
});

test('loading skips the costly part of a design, and nothing else', async () => {
  let made = 0;
  const slow = defineBlock({
    type: 'own.slow',
    summary: 'Keeps a number.',
    outputs: { y: { size: 1 } },
    design(context) {
      context.warn('Said every time.');
      return keep(context, { version: 1, basis: {}, make: () => ++made });
    },
    create: ({ design, outputs }) => void outputs.y.fill(design),
  });
  const run = (design) =>
    simulate({ clock: { steps: 1 }, blocks: { it: { type: 'own.slow' } } }, { blocks: [slow], design });
  const loaded = await run((await run()).system.saveDesign());
  expect([made, loaded.column('it.y'), loaded.system.warnings.length]).toEqual([1, [1], 1]);
});

test('numbers that JSON lacks survive, and the checksum is CRC-32', () => {
  const result = {
    list: [NaN, -0, -Infinity, 5e-324],
    none: zeros(0, 3),
    vector: Float64Array.of(0.1, Infinity),
    text: '[ 1,\n  2 ]',
  };
  const designs = new Map([['it', { basis: {}, result, type: 't', version: 1 }]]);
  expect(readDesigns(writeDesigns(designs)).blocks).toEqual(designs);
  const plain = { it: { basis: {}, result: 'é', type: 't', version: 1 } };
  const packed = gzipSync(JSON.stringify(plain));
  expect(parseInt(JSON.parse(writeDesigns(new Map(Object.entries(plain)))).checksum, 16)).toBe(
    packed.readUInt32LE(packed.length - 8),
  );
});

describe('a design that no longer fits is refused', () => {
  test.each([
    [{ 'params.umax': 1.9 }, /^a.yaml:\d+:\d+ blocks.offline does not fit b.json: constraints.u.b has changed/],
    [{ 'params.friction': 0.989999999 }, /model.vertices\[1\].A has changed/],
    [{ 'blocks.dynamics.R': 0.02 }, /blocks.dynamics does not fit b.json: R has changed/],
    [{ 'blocks.dynamics.variant': 'common' }, /variant has changed/],
    [{ 'blocks.offline.designStates': null }, /designStates has changed/],
    [{ 'blocks.moves.constraints.x': 5 }, /constraints.x has changed/],
    [{ 'blocks.interpolated.type': 'mpc.offline' }, /was made for mpc.interpolated/],
    [{ 'blocks.corrections.designState': null }, /b.json holds a design for the mpc.norm-bounded block "corrections"/],
  ])('after %j', async (set, message) => {
    expect(await refusal(SAVED, set)).toMatch(message);
  });

  test('but not after changes that it does not depend on', async () => {
    const set = { seed: 5, 'blocks.interpolated.technique': 4, 'blocks.offline.blend': true, 'params.umax': 2 + 4e-16 };
    expect(runSystem(await open(SAVED, set)).status).toBe('ok');
  });
});

test.each([
  ['is cut short', SAVED.slice(0, 2000), /is damaged: it is not whole JSON/],
  [
    'has a digit changed',
    SAVED.replace(/("cost": \d\.)(\d)/, (_, head, digit) => head + ((digit + 1) % 9)),
    /checksum/,
  ],
  ['is from a later release', SAVED.replace('"version": 1', '"version": 2'), /has version 2.*Upgrade/],
  [
    'is nested without end',
    SAVED.replace('"blocks": {', `"blocks": { "a": ${'['.repeat(1e5)}${']'.repeat(1e5)},`),
    /is damaged/,
  ],
  ['is a scenario', ANTENNA, /is not a saved design/],
  ['is empty', '', /is not a saved design/],
])('a file that %s is refused', async (_, text, message) => {
  expect(await refusal(text)).toMatch(message);
});

test('a file may be laid out anew', async () => {
  const { blocks, ...rest } = JSON.parse(SAVED);
  const turned = { blocks: Object.fromEntries(Object.entries(blocks).reverse()), ...rest };
  expect((await open(`\uFEFF${JSON.stringify(turned, undefined, '\t').replaceAll('\n', '\r\n')}`)).kept.size).toBe(5);
});

test('the command saves a design that a study uses on every worker, and writes over nothing else', () => {
  const { loopwire, read, json } = workspace({ 'a.yaml': ANTENNA.replace('mpc.min-max', 'mpc.offline') });
  expect(loopwire('design', 'a.yaml').status).toBe(0);
  const design = join('out', 'a.design.json');
  loopwire('mc', 'a.yaml', '--runs', 4, '--workers', 1, '--no-report', '--out', 'fresh');
  loopwire('mc', 'a.yaml', '--runs', 4, '--workers', 2, '--no-report', '--out', 'saved', '--design', design);
  expect(read('saved/runs.csv')).toBe(read('fresh/runs.csv'));
  expect(json('saved/summary.json').repeat.command).toContain('--design');
  expect(loopwire('run', 'a.yaml', '--design', design, '--set', 'params.umax=1').status).toBe(2);
  expect(loopwire('design', 'a.yaml', '--out', 'a.yaml').stderr).toContain('is not a saved design');
});
