import { expect, test } from 'vitest';
import { blocks, defineBlock, Diagram, param } from '../../src/index.js';
import { toDot } from '../../src/report/graph.js';
import { near } from '../support/numbers.js';
import { feed, runSystem, simulate } from '../support/simulate.js';

/** Supervises controllers that give `base + k` while active, and note what they are told. */
async function supervise(members, ...wires) {
  const seen: Record<string, Record<string, number[]>> = {};
  const probe = defineBlock({
    type: 'test.probe',
    summary: '',
    params: { base: param.number('') },
    inputs: {
      applied: { size: 'u', optional: true },
      active: { size: 1, optional: true },
      selected: { size: 1, optional: true, hidden: true },
    },
    outputs: { u: { size: 1, feedthrough: ['active'] } },
    create({ name, params, wired, inputs, outputs }) {
      const ports = Object.keys(wired).filter((port) => wired[port]);
      seen[name] = Object.fromEntries(ports.map((port) => [port, []]));
      return {
        output: (k) => void (outputs.u[0] = wired.active && !inputs.active[0] ? -1 : params.base + k),
        update: () => ports.forEach((port) => seen[name][port].push(inputs[port][0])),
      };
    },
  });
  const diagram = new Diagram();
  for (const [name, { type, ...params }] of Object.entries<{ type }>({ a: { base: 10 }, b: { base: 20 }, ...members }))
    diagram.add(name, blocks[type] ?? probe, params);
  for (const wire of wires) diagram.connect(...(wire.split(' -> ') as [string, string]));
  return { ...runSystem(await diagram.compile(), { steps: 4 }), seen };
}
const boss = (when, [first, second] = ['a', 'b'], more = {}) => ({
  type: 'control.supervisor',
  transfer: 0,
  states: { [first]: { next: { [second]: when } }, [second]: {} },
  ...more,
});
const DIRECT = ['a.u -> boss.a', 'b.u -> boss.b'];

test('a controller is active from the tick at which it is chosen, and learns what was applied', async () => {
  const { seen, column, system } = await supervise({ boss: boss('k == 2', undefined, { limits: 22 }) }, ...DIRECT);
  expect(column('boss.u')).toEqual([10, 11, 22, 22]);
  expect(seen.a).toEqual({ applied: [10, 11, 22, 22], active: [1, 1, 0, 0] });
  expect(seen.b.active).toEqual([0, 0, 1, 1]);
  expect(system.signals.map(({ name }) => name)).toEqual(['a.u', 'b.u', 'boss.u', 'boss.chosen', 'boss.mode']);
  expect(toDot(system)).not.toMatch(/applied|active/);
});

test('a controller that a condition reads keeps running, even through a delay', async () => {
  const { seen } = await supervise({ boss: boss('2b >= 44') }, ...DIRECT);
  expect(seen.b).toEqual({ applied: [10, 11, 22, 23], selected: [0, 0, 1, 1] });
  expect(seen.a.active).toEqual([1, 1, 0, 0]);
  const members = { boss: boss('old >= 21', undefined, { signals: ['old'] }), late: { type: 'math.delay' } };
  const delayed = await supervise(members, ...DIRECT, 'b.u -> late.u', 'late.y -> boss.old');
  expect(delayed.seen.b.selected).toEqual([0, 0, 1, 1]);
});

test('a controller that is slower than its supervisor keeps running', async () => {
  const { seen, column } = await supervise({ b: { base: 20, every: 2 }, boss: boss('k == 1') }, ...DIRECT);
  expect(column('boss.u')).toEqual([10, 20, 22, 22]);
  expect(seen.b).toEqual({ applied: [10, 22], selected: [0, 1] });
});

test('a controller that acts through other blocks, or by two routes, is left alone', async () => {
  const members = { boss: boss('k == 2'), twice: { type: 'math.gain', K: 2 } };
  const { seen } = await supervise(members, 'a.u -> boss.a', 'a.u -> twice.u', 'twice.y -> boss.b');
  expect(seen.a).toEqual({});
});

test('a wire wins, and a supervisor passes on its own applied', async () => {
  const members = { boss: boss('k == 2'), five: { type: 'source.constant', value: 5 } };
  const { seen } = await supervise(members, ...DIRECT, 'five.y -> a.active', 'five.y -> boss.applied');
  expect(seen.a).toMatchObject({ applied: [5, 5, 5, 5], active: [5, 5, 5, 5] });
});

test('nested supervisors pass both on', async () => {
  const members = { c: { base: 30 }, boss: boss('k == 1'), top: boss('k == 2', ['c', 'inner']) };
  const { seen } = await supervise(members, ...DIRECT, 'c.u -> top.c', 'boss.u -> top.inner');
  expect(seen.a.active).toEqual([0, 0, 0, 0]);
  expect(seen.b).toEqual({ applied: [30, 31, 22, 23], active: [0, 0, 1, 1] });
});

test('states may be called active and applied, and users cannot wire a hidden port', async () => {
  const members = { boss: boss('k == 2', ['active', 'applied']) };
  const { seen } = await supervise(members, 'a.u -> boss.active', 'b.u -> boss.applied');
  expect(seen.a).toEqual({ applied: [10, 11, 22, 23], active: [1, 1, 0, 0] });
  await expect(supervise({}, 'a.u -> b.selected')).rejects.toThrow('no such input');
});

test('a PID controller with standby: track takes over without a jump or a wire', async () => {
  const { column } = await simulate({
    clock: { steps: 400 },
    blocks: {
      r: { type: 'source.constant', value: 1 },
      hand: { type: 'source.constant', value: 0.5 },
      plant: { type: 'plant.linear', model: { A: 0.8, B: 0.2 } },
      pid: { type: 'control.pid', kp: 1, ki: 0.1, standby: 'track' },
      it: boss('t >= 100', ['hand', 'pid']),
    },
    wires: ['r.y -> pid.r', 'plant.y -> pid.y', 'hand.y -> it.hand', 'pid.u -> it.pid', 'it.u -> plant.u'],
  });
  near(column('it.u')[100] - column('it.u')[99], 0.1 * 0.5, 1e-6);
  near(column('plant.y')[399], 1, 1e-6);
});

const pid = async (params, inputs) => (await feed({ type: 'control.pid', ...params }, inputs, 4)).column('it.u');

test('a PID controller starts at u0, keeps a rate limit, follows applied, and rests', async () => {
  expect(await pid({ kp: 2, ki: 1, b: 0.5, u0: 30 }, { y: 100, r: 100 })).toEqual([30, 30, 30, 30]);
  expect(await pid({ kp: 9, u0: 5, constraints: { u: 7.5, du: 1 } }, { y: 0, r: 1 })).toEqual([6, 7, 7.5, 7.5]);
  expect(await pid({ kp: 9, constraints: { du: 1 } }, { y: 0, r: 1, applied: 3 })).toEqual([1, 4, 4, 4]);
  expect(await pid({ kp: 2, ki: 1 }, { y: 0, r: 1, applied: 7 })).toEqual([2, 8, 8, 8]);
  expect(await pid({ kp: 2, ki: 1 }, { y: 0, r: 1, applied: 7, track: 0 })).toEqual([2, 1, 1, 1]);
  expect(await pid({ ki: 1 }, { y: 0, r: 1, active: 'k != 1' })).toEqual([0, 1, 1, 2]);
});
