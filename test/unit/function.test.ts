import { describe, expect, it } from 'vitest';
import { near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

const fn = (value, more = {}) => ({ type: 'math.function', value, ...more });

describe('math.function', () => {
  it('reads its inputs, k and t, and takes its size from the expression', async () => {
    const run = await feed(fn('[a * b; k + t]', { inputs: ['a', 'b'] }), { a: [1, 2], b: 'k' }, 3, 0.5);
    near(run.rows('it.y'), [0, 0, 0, 1, 2, 1.5, 2, 4, 3]);
  });

  it('is sized in the order of the signals, whatever the order of the blocks', async () => {
    const run = await simulate({
      clock: { steps: 1 },
      blocks: {
        last: fn('[u; sum(u)]'),
        twice: { type: 'math.gain', K: 2 },
        first: fn('[u; 3]'),
        source: { type: 'source.step' },
      },
      wires: ['source.y -> first.u', 'first.y -> twice.u', 'twice.y -> last.u'],
    });
    near(run.rows('last.y'), [2, 6, 8]);
  });

  it('picks entries by name, and names its own', async () => {
    const run = await simulate({
      clock: { steps: 1 },
      blocks: {
        tank: { type: 'plant.nonlinear', model: { states: ['level', 'heat'], inputs: 0, f: 'x' }, x0: [2, 40] },
        turned: fn('[x[heat]; x[level]]', { inputs: ['x'] }),
        both: fn(
          { energy: 'x[level] * x[heat]', kelvin: 'x[heat] + 273' },
          { inputs: ['x'], outputs: { kelvin: 'K', energy: 'J' } },
        ),
        minus: fn('-u'),
      },
      wires: ['tank.x -> turned.x, both.x', 'both.y[energy] -> minus.u'],
    });
    near(['turned.y', 'both.y', 'minus.y'].map(run.rows), [40, 2, 313, 80, -80]);
  });

  it('wraps an angle and pumps a pendulum up to the energy of the top', async () => {
    const energy = '0.5 * x[om]^2 + 19.62 * (cos(x[th]) - 1)';
    const model = { time: 'continuous', states: ['th', 'om'], f: ['om', '19.62 * sin(th) - 2 * u * cos(th)'] };
    const run = await simulate({
      clock: { dt: 0.02, steps: 400 },
      blocks: {
        plant: { type: 'plant.nonlinear', model, x0: [3 + 2 * Math.PI, 0] },
        wrap: fn({ th: 'atan2(sin(u[th]), cos(u[th]))', om: 'u[om]' }),
        pump: fn(`max(-8, min(8, 0.3 * (${energy}) * x[om] * cos(x[th])))`, { inputs: ['x'] }),
        energy: fn(energy, { inputs: ['x'] }),
      },
      wires: ['plant.x -> wrap.u', 'wrap.y -> pump.x, energy.x', 'pump.y -> plant.u'],
    });
    near(run.column('wrap.y')[0], 3);
    near(run.column('energy.y').at(-1), 0, 0.01);
  });

  it.each([
    [fn('uu + 1'), /the name "uu" is not defined. Did you mean "u"/],
    [fn('u[3]'), /index 3 is outside/],
    [fn("u * u'"), /is 2x2. Give a list of expressions, or a vector/],
    [fn('u', { outputs: ['a'] }), /has 2 entries, but outputs has 1/],
    [fn('u', { inputs: ['u', 't'] }), /a name that this block has taken/],
    [fn('u', { inputs: ['u', 'u'] }), /repeats the name/],
    [fn({}), /is empty/],
  ])('refuses %j', (block, message) => expect(feed(block, { u: [1, 2] }, 1)).rejects.toThrow(message));
});
