import { expect, test } from 'vitest';
import { blocks, defineBlock, Diagram, param } from '../../src/index.js';
import { formatPick } from '../../src/engine/picks.js';
import { runSystem } from '../support/simulate.js';

const named = (...names) => names.map((name) => ({ name, unit: `${name}s` }));
const [STATES, INPUTS] = [named('a', 'b', 'c'), named('F', 'Q')];

/** Gives x = (1, 2, 3), and its input u as y. */
const rig = defineBlock({
  type: 'test.rig',
  summary: '',
  inputs: {
    u: { size: 2, optional: true, labels: () => INPUTS },
    r: {
      optional: true,
      labels: (_, size) =>
        size % 3 === 0
          ? Array(size / 3)
              .fill(STATES)
              .flat()
          : STATES.slice(1),
    },
  },
  outputs: { x: { size: 3, feedthrough: false, labels: () => STATES }, y: { size: 2, labels: 'u' } },
  create: ({ inputs, outputs }) => ({
    output: { x: () => outputs.x.set([1, 2, 3]), y: () => outputs.y.set(inputs.u) },
  }),
});

async function run(members, ...wires) {
  const diagram = new Diagram();
  diagram.add('rig', rig);
  for (const [name, { type, ...params }] of Object.entries<{ type }>(members))
    diagram.add(name, blocks[type] ?? type, params);
  for (const wire of wires) diagram.connect(...(wire.split(' -> ') as [string, string]));
  const result = runSystem(await diagram.compile(), { steps: 3 });
  const labels = (signal) => result.system.signals.find(({ name }) => name === signal)?.labels;
  return {
    ...result,
    labels,
    names: (signal) =>
      labels(signal)
        ?.map(({ name }) => name)
        .join(' '),
  };
}
const constant = (value) => ({ type: 'source.constant', value });
const pass = { type: 'math.delay', steps: 0 };

test('names and units follow the signal through sums, limits, delays, picks, mux and demux', async () => {
  const { labels, names, rows } = await run(
    {
      bias: constant({ c: 10 }),
      add: { type: 'math.sum' },
      clip: { type: 'math.saturation', set: { max: { b: 1.5 } } },
      late: { type: 'math.delay', initial: { a: 7 } },
      split: { type: 'math.demux', sizes: [1, 2] },
      join: { type: 'math.mux' },
      scaled: { type: 'math.gain', K: 1000 },
    },
    ...['rig.x -> add.u1', 'bias.y -> add.u2', 'add.y -> clip.u', 'clip.y -> late.u', 'late.y -> split.u'],
    ...['split.y2[c, 1] -> join.u1', 'split.y1 -> join.u2', 'rig.x -> scaled.u'],
  );
  expect(labels('late.y')).toEqual(STATES);
  expect(names('join.y')).toBe('c b a');
  expect(rows('join.y').slice(0, 2)).toEqual([
    [0, 0, 7],
    [13, 1.5, 1],
  ]);
  expect(labels('scaled.y')).toBeUndefined();
});

test('names go against the signal too, so a source is written in the names of what it feeds', async () => {
  const { rows, labels } = await run(
    { from: { type: 'source.expression', value: { Q: '5 + k' } }, rate: { type: 'math.rate-limiter', rate: { Q: 4 } } },
    ...['from.y -> rate.u', 'rate.y -> rig.u'],
  );
  expect(labels('from.y')).toEqual(INPUTS);
  expect(rows('rig.y')).toEqual([
    [0, 4],
    [0, 6],
    [0, 7],
  ]);
});

test('a map sizes a port that takes several sizes, and is placed by its names, with or without preview', async () => {
  const step = { type: 'source.step', time: 1, before: { c: 3, b: 2 }, after: { c: 4 } };
  expect((await run({ step }, 'step.y -> rig.r')).rows('step.y')).toEqual([
    [2, 3],
    [2, 4],
    [2, 4],
  ]);
  const ahead = { ...step, before: { c: 3, b: 2, a: 1 }, preview: 1 };
  expect((await run({ ahead }, 'ahead.ahead -> rig.r')).rows('ahead.ahead')[0]).toEqual([1, 2, 3, 1, 2, 4]);
});

test('a map names a signal that nothing else names', async () => {
  const { names, rows } = await run(
    { few: constant({ q: 1 }), all: constant({ p: 2, q: 3 }), add: { type: 'math.sum' }, pass },
    ...['few.y -> add.u1', 'all.y -> add.u2', 'add.y[q] -> pass.u'],
  );
  expect(names('add.y')).toBe('p q');
  expect(rows('pass.y')[0]).toEqual([4]);
});

test('disturbances leave the entries that they do not name at 0', async () => {
  for (const noise of [
    { type: 'disturbance.uniform', set: { Q: 1 } },
    { type: 'disturbance.gaussian', std: { Q: 1 } },
    { type: 'disturbance.coloured', covariance: { Q: 1 }, timeConstant: 1 },
  ]) {
    const [first, second] = (await run({ noise }, 'noise.w -> rig.u')).rows('noise.w')[0];
    expect([Math.abs(first), second !== 0]).toEqual([0, true]);
  }
});

test('a PID controller takes the names of its measurements and of its inputs', async () => {
  const pid = { type: 'control.pid', kp: { c: 2, a: 1 }, u0: { Q: 100 }, limits: { F: 0.5 } };
  const { rows } = await run(
    { pid, r: constant({ a: 5, c: 5 }) },
    'rig.x[a, c] -> pid.y',
    'r.y -> pid.r',
    'pid.u -> rig.u',
  );
  expect(rows('pid.u')[0]).toEqual([0.5, 104]);
});

test('names cross subsystems, reach blocks of your own, and pick entries in conditions', async () => {
  const inner = new Diagram().input('in', 'pass.u').output('out', 'pass.y');
  inner.add('pass', blocks['math.delay'], { steps: 0 });
  const own = defineBlock({
    type: 'test.own',
    summary: '',
    params: { gain: param.perEntry('') },
    inputs: { u: {} },
    outputs: { y: { size: 'u' } },
    create({ params, sizes, labels, outputs }) {
      outputs.y.set(params.gain.fit(sizes.u, undefined, labels.u));
      return {};
    },
  });
  const states = { one: { next: { two: 'x[c] == 3 and x(b) == 2 and k == 1' } }, two: { use: 'one' } };
  const { rows, column } = await run(
    {
      inner: { type: inner },
      own: { type: own, gain: { b: 9 } },
      boss: { type: 'control.supervisor', signals: ['x'], states },
    },
    ...['rig.x -> inner.in', 'inner.out -> own.u', 'inner.out -> boss.x', 'own.y -> boss.one'],
  );
  expect(rows('own.y')[0]).toEqual([0, 9, 0]);
  expect(column('boss.mode')).toEqual([1, 2, 2]);
});

test('a wire that joins the same names in another order is pointed out', async () => {
  const warnings = async (wire) => (await run({ pass }, wire, 'pass.y -> rig.u')).system.warnings;
  expect(await warnings('rig.x[1:2] -> pass.u')).toEqual([]);
  const { system } = await run({ other: { type: rig } }, 'other.y[Q, F] -> rig.u');
  expect(system.warnings).toMatchObject([{ block: 'rig', message: expect.stringContaining('other.y[F, Q]') }]);
});

test.each([
  ['rig.x[bb]', /picks "bb" of rig.x, which has no such entry. Did you mean "b"/],
  ['rig.x[a, 4]', /picks entry 4 of rig.x, which has 3/],
  ['rig.x[a,]', /picks no entry/],
  ['rig.x[1:99999999999]', /the limit/],
  ['plain.y[a]', /have no names/],
])('the pick %s is refused', (from, message) =>
  expect(run({ pass, plain: constant([1, 2]) }, `${from} -> pass.u`)).rejects.toThrow(message),
);

test('picks are shown as they are written', () => {
  expect([[1], [0, 1, 2], ['a', 3, 4, 0]].map(formatPick)).toEqual(['[2]', '[1:3]', '[a, 4:5, 1]']);
});
