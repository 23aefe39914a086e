// Observers with exact sensors, an unknown start, unobserved states and delays.
import { describe, expect, test } from 'vitest';
import { diag, fromRows, multiply, rescale, scale, toRows, transpose } from '../../src/linalg/matrix.js';
import { solve } from '../../src/linalg/solve.js';
import { forDrawsAsync, near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

const reading = (k) => k + Math.sin(k);
const ticks = (length) => Array.from({ length }, (_, k) => k);
const equations = (A, C) => ({ states: A.length, f: `${literal(A)} * x + 0 * u`, h: `${literal(C)} * x` });
const literal = (rows) => `[${rows.map((row) => row.join(', ')).join('; ')}]`;
const linear = (A, C) => ({ A, B: A.map(() => [0]), C });
const FILTERS = {
  kalman: (A, C) => ({ type: 'observer.kalman', model: linear(A, C) }),
  extended: (A, C) => ({ type: 'observer.extended-kalman', model: equations(A, C) }),
  horizon: (A, C) => ({ type: 'observer.moving-horizon', model: linear(A, C) }),
  bounded: (A, C) => ({ ...FILTERS.horizon(A, C), horizon: 4, constraints: { x: 1e4 } }),
};
const watch = (block, y = 'k + sin(k)') => feed(block, { y, u: 0 }, 20);
const DRIFT = [
  [1, 1],
  [0, 1],
];

describe.each(Object.keys(FILTERS))('the %s filter', (name) => {
  const filter = FILTERS[name];

  test.each([
    [1e12, 1e-6],
    [1e20, 1],
    [1e100, 1e-30],
  ])('from P0 = %d with R = %d fits the least-squares parabola', async (P0, R) => {
    const A = [
      [1, 0.1, 0.005],
      [0, 1, 0.1],
      [0, 0, 1],
    ];
    const run = await watch({ ...filter(A, [[1, 0, 0]]), Q: 0, R, P0 });
    for (const last of [2, 7, 19]) {
      const H = fromRows(ticks(last + 1).map((k) => [1, (k - last) / 10, ((k - last) / 10) ** 2 / 2]));
      const y = fromRows(ticks(last + 1).map((k) => [reading(k)]));
      near(
        run.rows('it.x')[last],
        solve(multiply(transpose(H), H), multiply(transpose(H), y)),
        name === 'extended' ? 1e-4 : 1e-9,
      );
    }
    expect(run.warnings).toEqual([]);
  });

  test('with an exact sensor reads the position, and takes its last change for the speed', async () => {
    const run = await watch({ ...filter(DRIFT, [[1, 0]]), Q: 'diag([0 1])', R: 0 });
    near(
      run.rows('it.x').slice(1),
      ticks(19).map((k) => [reading(k + 1), reading(k + 1) - reading(k)]),
      1e-7,
    );
  });

  test('takes two exact sensors of one state, and warns if they disagree', async () => {
    const run = (y) => watch({ ...filter([[1]], [[1], [3]]), R: 0 }, y);
    const [agreed, disputed] = [await run('[k, 3 * k]'), await run('[k, 3 * k + 1]')];
    near(agreed.column('it.x'), ticks(20), 1e-7);
    expect(agreed.warnings).toEqual([]);
    expect(disputed.warnings[0].message).toMatch(/exact measurement contradicts/);
  });

  test('reckons a position from its speed, with a warning', async () => {
    const run = await watch({ ...filter(DRIFT, [[0, 1]]), Q: 0.01, R: 1 });
    near(run.rows('it.x')[19], [171.900741663, 11.640948804], 1e-6);
    expect(run.system.warnings[0].message).toMatch(
      /no output sees its mode at 1. The error in that mode is never corrected/,
    );
  });
});

test.each(['kalman', 'horizon', 'bounded'])('the %s filter averages a sum whose parts stay unknown', async (name) => {
  const run = await watch({
    ...FILTERS[name](
      [
        [1, 0],
        [0, 1],
      ],
      [[0.3, 0.7]],
    ),
    Q: 0,
    R: 1,
    P0: 1e40,
  });
  const mean = ticks(20).reduce((sum, k) => sum + reading(k), 0) / 20;
  const [first, second] = run.rows('it.x')[19];
  near(0.3 * first + 0.7 * second, mean, 1e-9);
});

test('a steady filter takes an exact sensor, unless it leaves no gain', async () => {
  const steady = { ...FILTERS.kalman(DRIFT, [[1, 0]]), variant: 'steady', R: 0 };
  near((await watch({ ...steady, Q: 'diag([0 1])' })).rows('it.x')[19], [reading(19), reading(19) - reading(18)], 1e-9);
  await expect(watch({ ...steady, model: linear([[1]], [[1], [1]]) }, '[k, k]')).rejects.toThrow(
    /R leaves no steady gain/,
  );
});

test.each([
  { R: 0, Q: 1 },
  { R: 1e-6, Q: 1, P0: 1e20 },
])('a bound acts on a moving-horizon estimate with %j', async (noise) => {
  // The sum of two new states is measured in each step, and the second cannot exceed 1.
  const block = {
    ...FILTERS.horizon(
      [
        [0, 0],
        [0, 0],
      ],
      [[1, 1]],
    ),
    ...noise,
    constraints: { x: { max: [100, 1] } },
  };
  const run = await feed(block, { y: 10, u: 0 }, 15);
  // With a huge P0, nothing but the bound says how the first sum is shared.
  const [[first, second], ...later] = run.rows('it.x');
  near([first + second, Math.max(second, 1)], [10, 1], 1e-4);
  near(
    later,
    later.map(() => [9, 1]),
    1e-4,
  );
  expect(run.metrics['it.backups']).toBe(0);
  expect(run.warnings[0].message).toMatch(/A constraint acts while/);
});

test('once the state is known, how huge P0 was changes no estimate', () =>
  forDrawsAsync(async ({ size, matrix }) => {
    const [n, m] = [size(2, 6), size(1, 2)];
    const A = toRows(matrix(n)).map((row, i) => row.map((value, j) => Number(i === j) + 0.3 * value));
    const block = { ...FILTERS.kalman(A, toRows(matrix(m, n))), Q: size(0, 1) };
    const y = ticks(m).map((i) => `sin(${i + 1} * k + 1)`);
    const last = async (P0) => (await watch({ ...block, P0 }, y)).rows('it.x').slice(n + 2);
    near(await last(10 ** size(30, 200)), await last(1e22), 1e-6, 1e-6);
  }, 30));

test('the extended filter finds a nonlinear state from a huge P0', async () => {
  const model = { states: 1, inputs: 0, f: 'x', h: 'sin(x) + 300' };
  const run = await feed({ type: 'observer.extended-kalman', model, Q: 0, R: 1, P0: 1e30 }, { y: 300.1 }, 1);
  near(run.column('it.x'), [0.1], 1e-6);
});

test.each([{}, { variant: 'steady' }, { type: 'observer.moving-horizon' }])(
  'the Kalman filter with %j follows the units of states, outputs and covariances',
  (variant) =>
    forDrawsAsync(async ({ size, matrix }) => {
      const [n, m] = [size(1, 4), size(1, 3)];
      const [A, C, F, G] = [scale(matrix(n), 0.6), matrix(m, n), matrix(n), matrix(m)];
      const [P0, R] = [10 ** size(-10, 30), scale(multiply(G, transpose(G)), 10 ** size(-12, 6))];
      async function estimates(decades) {
        const [x, y, [all]] = [n, m, 1].map((length) => ticks(length).map(() => 10 ** size(-decades, decades)));
        const per = x.map((unit) => 1 / unit);
        const model = linear(toRows(rescale(x, A, per)), toRows(rescale(y, C, per)));
        const noise = [
          rescale(x, multiply(F, transpose(F)), x),
          rescale(y, R, y),
          diag(x.map((unit) => P0 * unit ** 2)),
        ];
        const [Q, own, first] = noise.map((covariance) => toRows(scale(covariance, all)));
        const block = { type: 'observer.kalman', ...variant, model, Q, R: own, P0: first };
        const run = await feed(block, { y: y.map((unit, i) => `${unit} * sin(${i + 1} * k + 1)`), u: 0 }, 8);
        return run.rows('it.x').map((row) => row.map((value, i) => value * per[i]));
      }
      near(await estimates(9), await estimates(0), 1e-7, 1e-7);
    }, 20),
);

describe('with delays', () => {
  const point = { x: [3, 4], u: 2 };
  const DELAYED = {
    input: {
      time: 'continuous',
      A: '[-1 1; 0 -0.5]',
      C: '[1 0]',
      delayed: [{ seconds: 2.3, B: [0, 1] }],
      operatingPoint: point,
    },
    both: {
      A: '[0.5 0.2; 0 0.4]',
      B: [0, 1],
      C: '[1 0]',
      delayed: [
        { steps: 2, A: '[0 0.1; 0.2 0]' },
        { steps: 3, B: [1, 0] },
      ],
    },
  };
  const beside = (plant, observer, x0) =>
    simulate({
      clock: { steps: 120 },
      blocks: {
        u: { type: 'source.expression', value: 'sin(k)' },
        plant: { ...plant, x0: [1, 2] },
        it: { ...observer, x0 },
      },
      wires: ['u.y -> plant.u, it.u', 'plant.y -> it.y'],
    });

  describe.each(Object.keys(DELAYED))('of %s', (kind) =>
    test.each([
      ['luenberger', {}],
      ['luenberger', { poles: 0.3, form: 'filter' }],
      ['robust', { initialError: 10 }],
      ['kalman', {}],
      ['kalman', { variant: 'steady', form: 'predictor' }],
      ['moving-horizon', { horizon: 3, constraints: { x: 50 } }],
      ['disturbance', {}],
      ['disturbance', { form: 'predictor', Cd: 1 }],
    ])('observer.%s with %j stays on the state from a true start, and finds it from a false one', async (type, own) => {
      const shared = { model: DELAYED[kind], inputHistory: 'cos(t)', ...(kind === 'both' && { history: '[t, 1]' }) };
      const run = (x0) =>
        beside({ type: 'plant.linear', ...shared }, { type: `observer.${type}`, ...shared, ...own }, x0);
      const [right, wrong] = [await run([1, 2]), await run([-2, 5])];
      near(right.rows('it.x'), right.rows('plant.x'), 1e-7);
      near(wrong.rows('it.x')[119], wrong.rows('plant.x')[119], 1e-4);
    }),
  );

  test.each([
    ['discrete', { steps: 2, x: 'old', u: 'late' }, '0.5 * b + 0.2 * sin(old[1]) + late', 1e-7],
    ['continuous', { seconds: 2.3, u: 'late' }, '-b - 0.2 * sin(a) + late', 1e-5],
    ['continuous', { seconds: 1.5, x: 'old' }, '-b - 0.2 * sin(old[1]) + 0.1 * u', 2e-3],
  ])('the extended filter finds the state of a %s model with %j', async (time, delay, second, tolerance) => {
    const model = { time, states: ['a', 'b'], delayed: [delay], f: ['b - 0.5 * a', second], h: 'a' };
    const run = await beside({ type: 'plant.nonlinear', model }, { type: 'observer.extended-kalman', model }, [0, 0]);
    near(run.rows('it.x')[119], run.rows('plant.x')[119], tolerance);
    expect(run.rows('it.covariance')[0]).toHaveLength(4);
  });

  test('too long a delay of the state is refused, and one of the input is not', async () => {
    const run = (term) =>
      watch({ type: 'observer.kalman', model: { A: 0.5, B: 1, delayed: [{ steps: 5000, ...term }] } });
    await expect(run({ A: 0.1 })).rejects.toThrow(/needs 5,?001 states/);
    expect((await run({ B: 1 })).status).toBe('ok');
  });
});

test.each([
  [{ num: [1], den: [5, 1], delay: 10, time: 'continuous' }, { num: [1.1] }, 'filter'],
  [{ A: '[0.5 0; 1 0.2]', B: [1, 0], C: '[0 1]', D: 1 }, { B: [1.1, 0] }, 'predictor'],
])('a loop on %j has no offset', async (model, error, form) => {
  const run = await simulate({
    clock: { steps: 300 },
    blocks: {
      target: { type: 'source.constant', value: 5 },
      plant: { type: 'plant.linear', model: { ...model, ...error } },
      observer: { type: 'observer.disturbance', model, form },
      mpc: { type: 'mpc.linear', model, Q: 1, R: 1, horizon: 15 },
    },
    wires: [
      'mpc.u -> plant.u, observer.u',
      'plant.y -> observer.y',
      'observer.x -> mpc.x',
      'observer.offset -> mpc.offset',
      'target.y -> mpc.r',
    ],
  });
  near(run.rows('plant.y')[299], 5, 1e-4);
});
