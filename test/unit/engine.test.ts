import fc from 'fast-check';
import { bufferCount, firstValueFrom, interval, of, Subject, throwError, toArray } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { blocks, defineBlock, Diagram, fromObservable } from '../../src/index.js';
import { feed, runSystem, simulate } from '../support/simulate.js';

/** x+ = x + 1 from 0. */
function counter() {
  const diagram = new Diagram();
  const one = diagram.add('one', blocks['source.constant'], { value: 1 });
  const plant = diagram.add('plant', blocks['plant.linear'], { model: { A: 1, B: 1 } });
  return diagram.connect(one.out.y, plant.in.u);
}

const probe = (instance) =>
  defineBlock({ type: 'test.probe', summary: '', inputs: { u: {} }, outputs: { y: {} }, create: instance });

function withProbe(instance) {
  const diagram = counter();
  diagram.add('probe', probe(instance));
  return diagram.connect('plant.x', 'probe.u').compile();
}

describe('time', () => {
  test('row 0 holds the initial state, and no update is skipped', async () => {
    expect(runSystem(await counter().compile(), { steps: 4 }).column('plant.x')).toEqual([0, 1, 2, 3]);
  });

  test('a sampled block fires on its exact ticks', async () => {
    const { column } = await feed(
      { type: 'math.gain', K: 1, every: '0.1 / dt', offset: '0.05 / dt' },
      { u: 'k' },
      40,
      0.01,
    );
    expect([...new Set(column('it.y'))]).toEqual([0, 5, 15, 25, 35]);
  });

  test("a slow controller leaves the plant's rate alone", async () => {
    const { column, metrics } = await simulate(`
      clock: { dt: 0.01, steps: 1000 }
      models: { lag: { time: continuous, A: -0.1, B: 1 } }
      blocks:
        plant: { type: plant.linear, model: lag, x0: 1 }
        mpc: { type: mpc.linear, model: lag, Q: 1, R: 10, every: 10 }
      wires: [plant.x -> mpc.x, mpc.u -> plant.u]`);
    const u = column('mpc.u');
    expect([metrics['mpc.solves'], new Set(u).size, new Set(column('plant.x')).size]).toEqual([100, 100, 1000]);
    expect(u).toEqual(u.map((_, k) => u[k - (k % 10)]));
  });

  test("a subsystem's rate multiplies its members'", async () => {
    const inner = { blocks: { g: { type: 'math.gain', K: 1, every: 2 } }, inputs: { u: 'g.u' }, outputs: { y: 'g.y' } };
    const { column } = await feed({ type: 'subsystem', every: 2, offset: 1, ...inner }, { u: 'k' }, 7);
    expect(column('it.y')).toEqual([0, 1, 1, 1, 1, 5, 5]);
  });
});

describe('the schedule', () => {
  const loop = (port) => `
    clock: { steps: 3 }
    blocks:
      both:
        type: subsystem
        blocks:
          plant: { type: plant.linear, model: { A: 1, B: 1 }, x0: 1 }
          twice: { type: math.gain, K: 2 }
        inputs: { u: [plant.u, twice.u] }
        outputs: { y1: twice.y, y2: plant.x }
      gain: { type: math.gain, K: -0.5 }
    wires: [both.${port} -> gain.u, gain.y -> both.u]`;

  test('judges feedthrough port by port', async () => {
    expect((await simulate(loop('y2'))).column('both.y2')).toEqual([1, 0.5, 0.25]);
    await expect(simulate(loop('y1'))).rejects.toThrow(/algebraic loop.*(twice\.y.*gain\.u|gain\.u.*twice\.y)/s);
  });

  test('does so within one block too', async () => {
    const direct = (port) =>
      simulate(`
        clock: { steps: 3 }
        blocks:
          plant: { type: plant.linear, model: { A: 1, B: 1, C: 0, D: 2 }, x0: 1 }
          gain: { type: math.gain, K: -0.5 }
        wires: [plant.${port} -> gain.u, gain.y -> plant.u]`);
    expect((await direct('x')).column('plant.y')).toEqual([-1, -0.5, -0.25]);
    await expect(direct('y')).rejects.toThrow('algebraic loop');
  });

  test('calls each block once a tick with real inputs, in any order of declaration', () =>
    fc.assert(
      fc.asyncProperty(fc.shuffledSubarray([0, 1, 2], { minLength: 3 }), async (order) => {
        const seen = [];
        const members = [
          ['one', blocks['source.constant'], { value: 1 }],
          ['gain', blocks['math.gain'], { K: 1 }],
          ['probe', probe(({ inputs }) => ({ output: () => seen.push(inputs.u[0]) }))],
        ];
        const diagram = new Diagram().connect('gain.y', 'probe.u').connect('one.y', 'gain.u');
        for (const i of order) diagram.add(...members[i]);
        (await diagram.compile()).start({ steps: 10 }).run();
        expect(seen).toEqual(Array(10).fill(1));
      }),
      { numRuns: 20 },
    ));
});

describe('streams', () => {
  test("a port's values stay valid after their tick", async () => {
    const simulation = (await counter().compile()).start({ steps: 4 });
    const pairs = firstValueFrom(simulation.port('plant.x').pipe(bufferCount(2), toArray()));
    simulation.run();
    expect((await pairs).map((pair) => pair.map(([x]) => x))).toEqual([
      [0, 1],
      [2, 3],
    ]);
  });

  test('a run steps by hand and stops early', async () => {
    const simulation = (await counter().compile()).start();
    simulation.step(2);
    expect([simulation.k, simulation.value('plant.x')[0], simulation.result]).toEqual([2, 1, undefined]);
    simulation.port('plant.x').subscribe(([x]) => x === 5 && simulation.stop());
    expect(simulation.run()).toMatchObject({ status: 'ok', steps: 6 });
    expect(simulation.step()).toBe(false);
  });

  test('a timer can drive a run', async () => {
    const result = await (await counter().compile()).start({ steps: 3 }).drive(interval(1));
    expect(result).toMatchObject({ status: 'ok', steps: 3 });
  });

  const fed = (values, options) => {
    const diagram = new Diagram();
    diagram.add('feed', fromObservable(values, options));
    return diagram.compile();
  };

  test('an Observable plays one value a tick, and the last is held', async () => {
    expect(runSystem(await fed(of(3, 4)), { steps: 3 }).column('feed.y')).toEqual([3, 4, 4]);
    expect(runSystem(await fed(throwError(() => new Error('cut'))), { steps: 3 }).failure.message).toContain('cut');
  });

  test('a live feed can skip to its newest value, and is let go at the end', async () => {
    const live = new Subject();
    const simulation = (await fed(live, { take: 'latest', size: 2 })).start({ steps: 1 });
    live.next([1, 2]);
    live.next([3, 4]);
    simulation.run();
    expect([...simulation.value('feed.y'), live.observed]).toEqual([3, 4, false]);
  });
});

describe('failure', () => {
  test('a block that throws ends the run with its name and tick, and is disposed of', async () => {
    let disposed = 0;
    const system = await withProbe(() => ({
      output(k) {
        if (k === 3) throw new Error('boom');
      },
      dispose: () => disposed++,
    }));
    const { status, steps, failure, column } = runSystem(system, { steps: 9 });
    expect([status, steps, disposed, failure.message]).toEqual(['error', 3, 1, 'Block "probe" at tick 3: boom']);
    expect(column('plant.x')).toEqual([0, 1, 2]);
  });

  test('a signal that is not finite ends the run as diverged', async () => {
    const { status, failure } = await feed({ type: 'plant.linear', model: { A: 1e200, B: 1 }, x0: 1 }, { u: 0 }, 9);
    expect([status, failure.message]).toEqual(['diverged', 'Block "it" at tick 2: it.x is Infinity.']);
  });
});

test("a random stream depends on the seed, the run and the block's name alone", async () => {
  const draw = async (names, options) => {
    const diagram = new Diagram();
    for (const name of names) diagram.add(name, blocks['disturbance.gaussian'], { std: 1 });
    const system = await diagram.compile();
    runSystem(system, { steps: 2, run: 77 });
    return runSystem(system, { steps: 3, ...options })
      .column(`${names.at(-1)}.w`)
      .join();
  };
  expect(await draw(['b', 'a'])).toBe(await draw(['a']));
  const others = [draw(['a']), draw(['b']), draw(['a'], { seed: 2 }), draw(['a'], { run: 2 })];
  expect(new Set(await Promise.all(others)).size).toBe(4);
});

test("a user's mode machine is recorded with ticks and causes, and its delays count ticks", async () => {
  const modes = createMachine({
    initial: 'idle',
    states: { idle: { on: { go: 'busy' } }, busy: { after: { 2: 'idle' } } },
  });
  const create = ({ modes }) => ({ output: (k) => k === 1 && modes.send('go', 'it is time') });
  const diagram = new Diagram();
  diagram.add('m', defineBlock({ type: 'test.modes', summary: '', modes, create }));
  const { column, transitions } = runSystem(await diagram.compile(), { steps: 5 });
  expect(column('m.mode')).toEqual([1, 2, 2, 1, 1]);
  expect(transitions).toMatchObject([
    { block: 'm', k: 1, from: 'idle', to: 'busy', cause: 'it is time' },
    { k: 3, to: 'idle' },
  ]);
});
