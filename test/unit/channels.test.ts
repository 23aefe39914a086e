import { expect, test } from 'vitest';
import { covariance, mean, near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

test.each([
  ['sensor', {}, [1, 2, 3, 4, 5], [1, 1, 1, 1, 1]],
  ['sensor', { gain: 2, bias: 't' }, [2, 5, 8, 11, 14], [1, 1, 1, 1, 1]],
  ['sensor', { delay: 2, initial: -1 }, [-1, -1, 1, 2, 3], [0, 0, 1, 1, 1]],
  ['sensor', { dropout: 'k == 1 or k == 2' }, [1, 1, 1, 4, 5], [1, 0, 0, 1, 1]],
  ['sensor', { delay: 1, dropout: 'k == 2' }, [0, 1, 1, 3, 4], [0, 1, 0, 1, 1]],
  ['sensor', { stuck: 'k >= 2 and k < 4' }, [1, 2, 2, 2, 5], [1, 1, 1, 1, 1]],
  ['sensor', { stuck: 1 }, [1, 1, 1, 1, 1], [1, 1, 1, 1, 1]],
  ['sensor', { stuck: 'k >= 3', stuckAt: 0, delay: 1 }, [0, 1, 2, 3, 0], [0, 1, 1, 1, 1]],
  ['actuator', { dropout: 'k == 2' }, [1, 2, 2, 4, 5], [1, 1, 0, 1, 1]],
  ['actuator', { dropout: 'k == 2', onDropout: 'zero', delay: 1, initial: 7 }, [7, 1, 0, 3, 4], [0, 1, 0, 1, 1]],
  ['actuator', { bias: 1, limits: 4 }, [2, 3, 4, 4, 4], [1, 1, 1, 1, 1]],
  ['actuator', { stuck: 'k >= 3', delay: 1 }, [0, 1, 2, 2, 2], [0, 1, 1, 1, 1]],
])('a %s with %j', async (kind, params, y, valid) => {
  const run = await feed({ type: `${kind}.channel`, ...params }, { u: 'k + 1' }, 5);
  expect([run.column('it.y'), run.column('it.valid')]).toEqual([y, valid]);
});

test('noise and losses have the stated statistics, and entries are lost together or apart', async () => {
  const run = (dropout) => feed({ type: 'sensor.channel', std: [1, 3], dropout }, { u: [0, 0] }, 10_000);
  const [perfect, together, apart] = [await run(0), await run(0.3), await run([0.3, 0.5])];
  near(
    [0, 1].map((i) => covariance(perfect.column('it.y', i))),
    [1, 9],
    0,
    0.05,
  );
  expect(together.column('it.valid', 0)).toEqual(together.column('it.valid', 1));
  near(
    [together, apart].map(({ metrics }) => metrics['it.dropped'] / 10_000),
    [0.3, 0.65],
    0.02,
  );
  near(mean(apart.column('it.valid', 1)), 0.5, 0.02);
  // The samples that do arrive carry the same noise as without losses, so that cases can be compared.
  const valid = together.column('it.valid');
  const arrived = ({ column }) => column('it.y').filter((_, k) => valid[k]);
  expect(arrived(together)).toEqual(arrived(perfect));
});

test('a delay breaks an algebraic loop', async () => {
  const run = await simulate({
    clock: { steps: 3 },
    blocks: { it: { type: 'sensor.channel', delay: 1, gain: 2, initial: 1 } },
    wires: ['it.y -> it.u'],
  });
  expect(run.column('it.y')).toEqual([1, 2, 4]);
});

test.each([
  [{ dropout: 20 }, /dropout is not a chance/],
  [{ bias: [1, 2, 3] }, /bias has 3 entries, but the signal has 2/],
  [{ std: 1, covariance: 1 }, /cannot stand beside std/],
  [{ delay: -1 }, /delay is -1/],
])('%j is refused', (params, message) =>
  expect(feed({ type: 'sensor.channel', ...params }, { u: [0, 0] }, 1)).rejects.toThrow(message),
);
