import { describe, expect, it } from 'vitest';
import { blocks, Diagram } from '../../src/index.js';
import { nonlinearModel } from '../../src/models/param.js';
import { createStepMap } from '../../src/models/step-map.js';
import { emptyScope, Field } from '../../src/params/field.js';
import { near } from '../support/numbers.js';
import { feed, runSystem, simulate } from '../support/simulate.js';

const plant = (model, x0 = 0) => ({ type: 'plant.nonlinear', model, x0 });
const free = (model, x0, steps, dt) => feed(plant({ time: 'continuous', inputs: 0, ...model }, x0), {}, steps, dt);
const over = (steps, dt, exact) => Array.from({ length: steps }, (_, k) => exact(k * dt));

describe('plant.nonlinear', () => {
  it('iterates a discrete map, with named entries, parameters, time and an added disturbance', async () => {
    const model = { states: ['a', 'b'], parameters: { c: [0, 4] }, f: ['a * b + u', 'c * a + k + t'], h: 'a - b' };
    const run = await feed(plant(model, [1, 2]), { u: 1, w: [0, 10] }, 3, 0.5);
    near(run.rows('it.x'), [1, 2, 3, 12, 37, 17.5]);
    near(run.column('it.y'), [-1, -9, 19.5]);
  });

  describe.each([false, true])('with stiff: %s', (stiff) => {
    it.each([1, 1e-12, 1e12])('follows the logistic curve over long ticks, in units of %d', async (unit) => {
      const run = await free({ stiff, states: 1, f: `x * (1 - x / ${unit})` }, 0.01 * unit, 6, 2);
      near(
        run.column('it.x'),
        over(6, 2, (t) => unit / (1 + 99 * Math.exp(-t))),
        0,
        1e-7,
      );
    });

    it('sees time pass within a tick, and holds u and w', async () => {
      const model = { stiff, time: 'continuous', states: 1, disturbances: 1, f: 'cos(3 * t) + u + w' };
      const run = await feed(plant(model), { u: 'k', w: 2 }, 5);
      near(
        run.column('it.x'),
        over(5, 1, (t) => Math.sin(3 * t) / 3 + (t * (t - 1)) / 2 + 2 * t),
        1e-7,
      );
    });

    it('leaves rest through a jump within a tick, or very slowly', async () => {
      const run = await free({ stiff, states: 2, f: ['t > 0.3', 't ^ 7'] }, 0, 2, 1);
      near(run.rows('it.x')[1], [0.7, 1 / 8], 1e-7);
    });

    it('settles at an origin that is a difference of large terms', async () => {
      const run = await free({ stiff, states: 1, f: '350.1 ^ 2 / 300 - (x + 350.1) ^ 2 / 300' }, 1, 60, 1);
      near(run.column('it.x')[59], 0, 1e-11);
    });

    it('reports an escape in finite time', async () => {
      const run = await free({ stiff, states: 1, f: 'x ^ 2' }, 1, 9, 0.3);
      expect([run.status, run.failure.k]).toEqual(['diverged', 3]);
    });
  });

  // The references are from SciPy's LSODA at a relative tolerance of 1e-12.
  it("solves Robertson's reaction and van der Pol's oscillator when told that they are stiff", async () => {
    const f = ['-0.04 * a + 1e4 * b * c', '0.04 * a - 1e4 * b * c - 3e7 * b^2', '3e7 * b^2'];
    const reaction = await free({ stiff: true, states: ['a', 'b', 'c'], f }, [1, 0, 0], 2, 40);
    near(reaction.rows('it.x')[1], [0.7158270687, 9.185534765e-6, 0.2841637457], 0, 1e-7);
    const model = { stiff: true, states: ['q', 'v'], f: ['v', '1000 * (1 - q^2) * v - q'] };
    near((await free(model, [2, 0], 3, 500)).rows('it.x')[2], [-1.863646255, 7.535430866e-4], 0, 1e-6);
  });

  it('suggests the stiff method when the explicit one labours', async () => {
    const run = await free({ states: 1, f: '1e9 * (1 - x)' }, 0, 2, 1);
    expect([run.status, run.failure.message]).toEqual(['error', expect.stringContaining('stiff: true')]);
  });

  it('feeds through only what h reads', async () => {
    const loop = (h) =>
      simulate({
        clock: { steps: 3 },
        blocks: {
          it: plant({ states: 1, inputs: ['force'], f: 'x + force', h }, 1),
          gain: { type: 'math.gain', K: -0.25 },
        },
        wires: ['it.y -> gain.u', 'gain.y -> it.u'],
      });
    near((await loop('2 * x')).column('it.x'), [1, 0.5, 0.25]);
    await expect(loop('x + force')).rejects.toThrow(/loop/);
  });

  it('takes functions', async () => {
    const diagram = new Diagram().connect('push.y', 'it.u');
    diagram.add('push', blocks['source.constant'], { value: 2 });
    const [f, h] = [(x, u, { t }) => [u[0] * t - x[0] / (1 + t)], (x, u) => [x[0], u[0]]];
    diagram.add('it', blocks['plant.nonlinear'], {
      model: { time: 'continuous', states: 1, f, h, outputs: 2, direct: true },
    });
    const run = runSystem(await diagram.compile(), { steps: 4 });
    near(
      run.rows('it.y'),
      over(4, 1, (t) => [(t * t + (2 * t ** 3) / 3) / (1 + t), 2]),
      1e-7,
    );
  });

  it.each([
    [{ f: 'x' }, /states is missing/],
    [{ states: 1 }, /model.f is missing/],
    [{ states: 2, f: 'x[1]' }, /f has 1 entry, but the model has 2 states/],
    [{ states: ['a', 'a'], f: [0, 0] }, /states\[2\] repeats the name "a"/],
    [{ states: 1, f: 'x', stiff: true }, /stiff is a setting of the integrator/],
    [{ states: 1, disturbances: 1, f: 'x', h: 'w' }, /h reads a disturbance/],
    [{ A: 1, B: 1 }, /is linear, but this block needs equations/],
  ])('refuses %j', (model, message) => expect(feed(plant(model), { u: 0 }, 1)).rejects.toThrow(message));

  it('has a one-step map that no earlier call affects', () => {
    const written = new Field({ time: 'continuous', states: 1, f: 'u - x ^ 3' }, [], emptyScope(1));
    const map = createStepMap(nonlinearModel('').read(written));
    const [next, zero] = [new Float64Array(1), new Float64Array(1)];
    const from = (x) => (map(next, Float64Array.of(x), zero, zero, new Float64Array(0), 0), next[0]);
    const first = from(2);
    near([first, from(1e6)], [2 / 3, Math.SQRT1_2], 1e-7);
    expect(from(2)).toBe(first);
  });
});

describe('scheduler.state', () => {
  const scenario = (x0) => ({
    clock: { steps: 20 },
    models: { enclosing: { parameters: { a: [0, 1] }, A: '3.2 * (1 - a)', B: 1 } },
    blocks: {
      zero: { type: 'source.constant', value: 0 },
      exact: plant({ states: 1, inputs: 0, f: '3.2 * x * (1 - x)' }, x0),
      varying: { type: 'plant.linear', model: 'enclosing', x0 },
      schedule: { type: 'scheduler.state', model: 'enclosing', value: 'x' },
    },
    wires: ['zero.y -> varying.u', 'varying.x -> schedule.x', 'schedule.p -> varying.p'],
  });

  it('makes a varying linear model follow the nonlinear one that it encloses', async () => {
    const run = await simulate(scenario(0.3));
    near(run.rows('varying.x'), run.rows('exact.x'));
    expect(run.warnings).toEqual([]);
  });

  it('lets a signal pass through zero at exactly its rate bound', async () => {
    const model = { parameters: { a: { range: [-0.5, 0.5], rate: 0.05 } }, A: 'a', B: 1 };
    const ramp = (slope) => feed({ type: 'scheduler.state', model, value: 'x' }, { x: `0.5 - ${slope} * k` }, 19);
    expect([(await ramp(0.05)).warnings.length, (await ramp(0.051)).warnings.length]).toEqual([0, 1]);
  });

  it('warns when the state takes p out of range', async () => {
    expect((await simulate(scenario(1.01))).warnings[0]).toMatchObject({ block: 'schedule', k: 0 });
  });
});
