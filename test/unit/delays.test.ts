import { describe, expect, it } from 'vitest';
import { defineBlock, param } from '../../src/index.js';
import { near } from '../support/numbers.js';
import { feed, simulate } from '../support/simulate.js';

const plant = (model, more = {}) => ({ type: 'plant.linear', model, ...more });
const over = (steps, dt, exact) => Array.from({ length: steps }, (_, k) => exact(k * dt));
const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));

/** The solution of dx/dt = -x(t - h) from x(0) = 1, after a history of 1 or of 0. */
function byStepsOf(h, history) {
  return (t) => {
    let total = 1;
    for (let j = 1; t > (j - history) * h && j < 60; j++) total += ((j - history) * h - t) ** j / factorial(j);
    return total;
  };
}

describe('a discrete plant with delays', () => {
  it('reads several delays of state and input, from histories that are newest first', async () => {
    const delayed = [
      { steps: 1, A: '[0 0.2; 0.1 0]' },
      { steps: 3, A: '0.3 * eye(2)', B: [1, -1] },
    ];
    const model = { A: '[0.5 0.1; 0 0.4]', B: [0, 2], delayed };
    const [x, u] = [
      [
        [7, 8],
        [5, 6],
        [3, 4],
        [1, 2],
      ],
      [30, 20, 10],
    ];
    const run = await feed(
      plant(model, { x0: x[3], history: [x[2], x[1], x[0]], inputHistory: [10, 20, 30] }),
      { u: 'sin(k)' },
      12,
    );
    for (let k = 3; k < 14; k++) {
      u.push(Math.sin(k - 3));
      x.push([
        0.5 * x[k][0] + 0.1 * x[k][1] + 0.2 * x[k - 1][1] + 0.3 * x[k - 3][0] + u[k - 3],
        0.4 * x[k][1] + 0.1 * x[k - 1][0] + 0.3 * x[k - 3][1] + 2 * u[k] - u[k - 3],
      ]);
    }
    near(run.rows('it.x'), x.slice(3));
  });

  it('blends vertices whose delays differ, and shares the terms beside them', async () => {
    const vertices = [{ delayed: [{ steps: 1, A: 2 }] }, { delayed: [{ steps: 2, A: 4 }] }];
    const model = { vertices, delayed: [{ steps: 1, B: 1 }] };
    const run = await feed(plant(model, { history: [10, 100], inputHistory: 3 }), { u: 0, p: [0.25, 0.75] }, 2);
    near(run.column('it.x')[1], 0.25 * 2 * 10 + 0.75 * 4 * 100 + 3);
  });

  it('takes parameters in a delayed term, a delay of 0, and a history that is an expression', async () => {
    const model = {
      parameters: { a: [0, 5] },
      A: 1,
      B: 0,
      delayed: [
        { steps: 2, A: 'a' },
        { steps: 0, A: 'a' },
      ],
    };
    const run = await feed(plant(model, { x0: 1, history: '10 * t' }), { u: 0, p: 3 }, 3, 0.5);
    near(run.column('it.x'), [1, 4 - 30, 4 * -26 - 15]);
  });

  it('agrees with the same equations in plant.nonlinear', async () => {
    const start = { x0: 1, history: [2, 3], inputHistory: 4 };
    const linear = await feed(plant({ A: 0.5, delayed: [{ steps: 2, A: 0.3, B: 1 }] }, start), { u: 'k' }, 9);
    const model = { states: 1, delayed: [{ steps: 2, x: 'xd', u: 'ud' }], f: '0.5 * x + 0.3 * xd + ud' };
    near((await feed({ type: 'plant.nonlinear', model, ...start }, { u: 'k' }, 9)).rows('it.x'), linear.rows('it.x'));
  });

  const model = { A: 'eye(2)', B: [0, 1], delayed: [{ steps: 2, A: 'eye(2)' }] };
  const withTerm = (term) => ({ model: { ...model, delayed: [term] } });
  it.each([
    [{ history: [[1, 2]] }, /history has 1 sample, but the model delays its state by up to 2 steps. Give 2/],
    [{ history: '[1 2; 3 4; 5 6]' }, /history has 3 samples/],
    [{ history: '[1 2 3; 4 5 6]' }, /history is 2x3, but the signal has 2 entries/],
    [{ history: 'log(t)' }, /history is not finite at t = -1/],
    [{ inputHistory: [1, 2] }, /inputHistory has 2 samples, but the model does not delay its input/],
    [withTerm({ steps: -1, A: 'eye(2)' }), /steps is -1, but a delay cannot be negative/],
    [withTerm({ steps: 1.5, A: 'eye(2)' }), /is 1.5 steps, but a discrete model has whole ones/],
    [withTerm({ steps: 1e9, A: 'eye(2)' }), /would store more than/],
    [withTerm({ A: 'eye(2)' }), /Give either steps or seconds/],
    [withTerm({ steps: 1 }), /delays nothing/],
    [withTerm({ steps: 1, A: 1 }), /A is 1x1, but A is 2x2/],
  ])('refuses %j', (changes, message) => expect(feed(plant(model, changes), { u: 0 }, 1)).rejects.toThrow(message));

  it('is refused by a block that has not asked for delays', async () => {
    const plain = defineBlock({ type: 'a.plain', summary: '', params: { model: param.model('') }, create: () => ({}) });
    const scenario = { clock: { steps: 1 }, blocks: { it: { type: 'a.plain', model } } };
    await expect(simulate(scenario, { blocks: [plain] })).rejects.toThrow(/it.model has delays/);
  });
});

describe('a continuous plant with delays', () => {
  describe.each([false, true])('with stiff: %s', (stiff) => {
    it.each([0.01, 0.25, 0.3, 0.07, 1.7, 5])('follows dx/dt = -x(t - 1) with a tick of %d', async (dt) => {
      const model = { time: 'continuous', stiff, B: 0, delayed: [{ seconds: 1, A: -1 }] };
      const steps = Math.ceil(5 / dt) + 1;
      for (const history of [1, 0]) {
        const run = await feed(plant(model, { x0: 1, history }), { u: 0 }, steps, dt);
        near(run.column('it.x'), over(steps, dt, byStepsOf(1, history)), 1e-7);
      }
    });

    // sin(t) solves this for all t, whatever the two delays are.
    it('stays on a known solution of a nonlinear equation with two delays', async () => {
      const delayed = [
        { seconds: 0.37, x: 'a' },
        { seconds: 'sqrt(2)', x: 'b' },
      ];
      const f = 'cos(t) + a * b - sin(t - 0.37) * sin(t - sqrt(2))';
      const model = { time: 'continuous', stiff, states: 1, inputs: 0, delayed, f };
      const run = await feed({ type: 'plant.nonlinear', model, history: 'sin(t)' }, {}, 40, 0.5);
      near(run.column('it.x'), over(40, 0.5, Math.sin), 1e-7);
    });
  });

  it('joins the samples of a history by straight lines', async () => {
    const model = { time: 'continuous', B: 0, delayed: [{ steps: 1.5, A: 1 }] };
    const run = await feed(plant(model, { x0: 1, history: [3, 7] }), { u: 0 }, 2);
    near(run.column('it.x')[1], 1 + 0.5 * 4 + 0.5 * 2.5, 1e-9);
  });

  it.each([0.04, 0.3, 0.33, 1.27])('samples a dead time of %d s exactly', async (seconds) => {
    const exact = over(30, 0.1, (t) => (t > seconds ? 1.5 * (1 - Math.exp(-2 * (t - seconds))) : 0));
    const model = { time: 'continuous', parameters: { a: [1, 5] }, A: '-a', delayed: [{ seconds, B: 3 }] };
    near((await feed(plant(model), { u: 1, p: 2 }, 30, 0.1)).column('it.x'), exact, 1e-13);
    const equations = { time: 'continuous', states: 1, delayed: [{ seconds, u: 'late' }], f: '3 * late - 2 * x' };
    near((await feed({ type: 'plant.nonlinear', model: equations }, { u: 1 }, 30, 0.1)).column('it.x'), exact, 1e-8);
  });

  it('keeps its delay, and follows p and w, when it steps less often', async () => {
    const model = { time: 'continuous', parameters: { a: [0, 1] }, B: 1, E: 2, delayed: [{ steps: 10, A: '-a' }] };
    const run = await feed(plant(model, { x0: 1, history: 1, every: 3 }), { u: 2, w: -1, p: 1 }, 31, 0.1);
    near(run.column('it.x')[30], byStepsOf(1, 1)(3), 1e-8);
  });
});

describe('math.variable-delay', () => {
  const block = { type: 'math.variable-delay', max: 3, initial: -1 };
  it('interpolates or holds, and limits the delay', async () => {
    const inputs = { u: '10 * k', delay: '[0 2 0.5 3 1.25 9][k + 1]' };
    const run = await feed(block, inputs, 6);
    near(run.column('it.y'), [0, -1, 15, 0, 27.5, 20]);
    expect(run.warnings.map(({ k }) => k)).toEqual([5]);
    near((await feed({ ...block, between: 'hold' }, inputs, 6)).column('it.y'), [0, -1, 10, 0, 20, 20]);
  });

  it('counts seconds without rounding errors, and breaks a loop if min is a step', async () => {
    const run = await simulate({
      clock: { dt: 0.1, steps: 7 },
      blocks: {
        it: { ...block, unit: 'seconds', min: 0.1, max: 0.3, between: 'hold' },
        delay: { type: 'source.constant', value: '3 * 0.1' },
        twice: { type: 'math.gain', K: 2 },
      },
      wires: ['delay.y -> it.delay', 'it.y -> twice.u', 'twice.y -> it.u'],
    });
    expect([run.column('it.y'), run.warnings]).toEqual([[-1, -1, -1, -2, -2, -2, -4], []]);
  });
});

describe('control.smith-predictor', () => {
  const base = { time: 'continuous', A: '[-1 0.5; 0 0]', C: '[1 1]' };
  const delayed = [
    { seconds: 0.73, B: '[1 0; 1 0]' },
    { seconds: 2, B: '[0 2; 0 -1]' },
  ];

  it('gives the output of the plant without its delays', async () => {
    const run = await simulate({
      clock: { dt: 0.1, steps: 80 },
      models: { late: { ...base, delayed } },
      blocks: {
        u: { type: 'source.expression', value: ['sin(t)', 'k < 9'] },
        late: plant('late'),
        prompt: plant({ ...base, B: '[1 2; 1 -1]' }),
        smith: { type: 'control.smith-predictor', model: 'late' },
      },
      wires: ['u.y -> late.u, prompt.u, smith.u', 'late.y -> smith.y'],
    });
    near(run.rows('smith.predicted'), run.rows('prompt.y'));
  });

  it.each([
    [{ A: 1.1, delayed: [{ steps: 1, B: 1 }] }, /is unstable/],
    [{ B: 1, delayed: [{ steps: 1, A: 0.5 }] }, /delays its state/],
  ])('refuses %j', (model, message) =>
    expect(feed({ type: 'control.smith-predictor', model }, { y: 0, u: 0 }, 1)).rejects.toThrow(message),
  );
});
