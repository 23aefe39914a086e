import { expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { blocks, Diagram } from '../../src/index.js';
import { near } from '../support/numbers.js';
import { feed, runSystem, simulate } from '../support/simulate.js';

const supervise = (params, inputs, steps, dt?) => feed({ type: 'control.supervisor', ...params }, inputs, steps, dt);

test('conditions read signals and time, the first wins, and each change is recorded with its cause', async () => {
  const states = {
    idle: { use: 'a', next: { fast: 'norm(x) >= 2', slow: 'x[1] >= 2' } },
    slow: { use: 'a' },
    fast: { use: 'b', next: { slow: 'elapsed >= 0.2' } },
  };
  const run = await supervise({ states, signals: ['x'], transfer: 0 }, { a: 1, b: 5, x: '[k, 0]' }, 6, 0.1);
  expect(run.column('it.u')).toEqual([1, 1, 5, 5, 1, 1]);
  expect(run.column('it.mode')).toEqual([1, 1, 3, 3, 2, 2]);
  expect(run.transitions.map(({ k, cause }) => [k, cause])).toEqual([
    [2, 'norm(x) >= 2'],
    [4, 'elapsed >= 0.2'],
  ]);
  expect(run.metrics['it.switches']).toBe(2);
});

test('dwell times are kept to the tick', async () => {
  const states = { a: { dwell: 0.3, next: { b: true } }, b: { dwell: 0.1, next: { a: true } } };
  const run = await supervise({ states }, { a: 0, b: 0 }, 9, 0.1);
  expect(run.column('it.mode')).toEqual([1, 1, 1, 2, 1, 1, 1, 2, 1]);
});

test('a switch is bumpless, ends exactly, keeps the limits, and may be interrupted', async () => {
  const run = (back, limits?) =>
    supervise(
      { states: { a: { next: { b: 'k == 2' } }, b: { next: { a: back } } }, transfer: 4, limits },
      { a: 0, b: 8 },
      9,
    );
  near((await run(false)).column('it.u'), [0, 0, 0, 2, 4, 6, 8, 8, 8]);
  near((await run(false, 4)).column('it.u'), [0, 0, 0, 1, 2, 3, 4, 4, 4]);
  near((await run('k == 5')).column('it.u'), [0, 0, 0, 2, 4, 4, 3, 2, 1]);
});

test('a PID controller that tracks takes over without a jump, and one that does not has wound up', async () => {
  const jump = async (tracks) => {
    const run = await simulate({
      clock: { steps: 400 },
      blocks: {
        r: { type: 'source.constant', value: 1 },
        hand: { type: 'source.constant', value: 0.5 },
        plant: { type: 'plant.linear', model: { A: 0.8, B: 0.2 } },
        pid: { type: 'control.pid', kp: 1, ki: 0.1 },
        it: { type: 'control.supervisor', transfer: 0, states: { hand: { next: { pid: 't >= 100' } }, pid: null } },
      },
      wires: ['r.y -> pid.r', 'plant.y -> pid.y', 'hand.y -> it.hand', 'pid.u -> it.pid', 'it.u -> plant.u'].concat(
        tracks ? 'it.chosen -> pid.track' : [],
      ),
    });
    near(run.column('plant.y')[399], 1, 1e-6);
    return run.column('it.u')[100] - run.column('it.u')[99];
  };
  near(await jump(true), 0.1 * 0.5, 1e-6);
  expect(await jump(false)).toBeGreaterThan(5);
});

test('an xstate machine gets the signals, and its delays count ticks', async () => {
  const machine = createMachine({
    initial: 'calm',
    states: {
      alarm: { meta: { use: 'safe' }, after: { 2: 'calm' } },
      calm: { on: { step: { guard: ({ event }) => event.y[0] === 2, target: 'alarm' } } },
    },
  });
  const diagram = new Diagram().connect('y.y', 'it.y', 'it.calm').connect('safe.y', 'it.safe');
  diagram.add('y', blocks['source.expression'], { value: 'k' });
  diagram.add('safe', blocks['source.constant'], { value: -1 });
  diagram.add('it', blocks['control.supervisor'], { machine, signals: ['y'], transfer: 0 });
  const run = runSystem(await diagram.compile(), { steps: 6 });
  expect(run.column('it.u')).toEqual([0, 1, -1, -1, 4, 5]);
  expect(run.metrics['it.switches']).toBe(2);
});

test.each([
  [{ states: { a: { next: { c: 1 } }, b: {} } }, /states.a.next.c is not one of the states/],
  [{ states: { a: { next: { b: 'z > 1' } }, b: {} } }, /next.b is "z > 1", but the name "z" is not defined/],
  [{ states: { a: { next: { b: '[1 1] > a' } }, b: {} } }, /next.b is 1x2. Give one condition/],
  [{ states: { a: {}, b: {}, c: {} } }, /no wire into its input it.c/],
  [{ states: { a: {}, b: { use: 'u' } } }, /an input called "u"/],
  [{ states: { a: {}, b: { dwell: -1 } } }, /dwell is -1/],
  [{ machine: { initial: 'a' } }, /machine is not an xstate machine/],
  [{ signals: ['a', 'b'] }, /states is missing/],
])('%j is refused', (params, message) => expect(supervise(params, { a: 0, b: 0 }, 1)).rejects.toThrow(message));

test('a state that cannot be reached is pointed out', async () => {
  const { system } = await supervise({ states: { a: {}, b: { next: { a: 1 } } } }, { a: 0, b: 0 }, 1);
  expect(system.warnings).toMatchObject([{ message: expect.stringContaining('"b"') }]);
});
