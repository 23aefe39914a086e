// No answer may depend on the scale of the data, and none may be called infeasible or unbounded for being large.
import { expect, test } from 'vitest';
import { fromRows, mul, Problem, stack, sub, sum, tr } from '../../src/index.js';
import { scale } from '../../src/linalg/matrix.js';
import { checked } from '../../src/optim/backends/checked.js';
import { interiorPoint } from '../../src/optim/host/solver.js';
import { drawsOf, forDraws, near } from '../support/numbers.js';

const all = (length, value) => new Float64Array(length).fill(value);
const seeds = (count) => Array.from({ length: count }, (_, seed) => drawsOf(seed));

/** A regulator with unit weights and |u| ≤ 1. `limit` bounds the states: softly at a `price`, or only at the `end`. */
function regulator({ A, B, x0, horizon, limit = undefined, price = undefined, end = false, backend = undefined }) {
  const qp = new Problem();
  const inputs = [];
  for (let k = 0, x = x0; k < horizon; k++) {
    const [u, next] = [qp.vector(B.cols), qp.vector(A.rows)];
    qp.equal(next, sum(mul(A, x), mul(B, u)));
    qp.atMost(stack(u, mul(-1, u)), all(2 * B.cols, 1));
    qp.minimizeSquares(stack(u, next));
    inputs.push(u);
    x = next;
    if (!limit || (end && k < horizon - 1)) continue;
    const slack = price ? qp.vector(2 * A.rows) : all(2 * A.rows, 0);
    qp.atMost(sub(stack(x, mul(-1, x)), slack), all(2 * A.rows, limit));
    if (!price) continue;
    qp.atMost(all(2 * A.rows, 0), slack);
    qp.minimize(mul(tr(all(2 * A.rows, price)), slack));
  }
  const program = qp.compile(backend);
  const status = program.solve();
  return { status, u: status === 'optimal' ? program.value(inputs[0]) : [] };
}

const diagonal = (a, b) =>
  fromRows([
    [a, 0],
    [0, b],
  ]);
/** The first input for the pole 0.5 from the state 1, by the Riccati equation p = 1 + p / (4 + 4p). */
const RICCATI = (1 + Math.sqrt(65)) / 8;
const FREE_INPUT = (-0.5 * RICCATI) / (1 + RICCATI);

test.each([
  [1.5, 60],
  [1.2, 200],
  [2.6, 48],
  [3, 60],
])('a pole at %d that runs away for %d steps saturates its input, and leaves the other exact', (pole, horizon) => {
  const { u } = regulator({ A: diagonal(pole, 0.5), B: diagonal(1, 1), x0: [2 / (pole - 1), 1], horizon });
  near(u, [-1, FREE_INPUT], 1e-8);
});

test.each([
  [0.1, 16],
  [0.1, 50],
  [1, 30],
  [1.8, 57],
])('beside a pole at %d, an end that is out of reach in %d steps is infeasible', (pole, horizon) => {
  const B = fromRows([[1], [0.01]]);
  expect(regulator({ A: diagonal(pole, 1), B, x0: [1, 3], horizon, limit: 1, end: true }).status).toBe('infeasible');
});

test('a soft limit that can be met gives the plan of a hard one, at any high price', () => {
  let compared = 0;
  for (const { size, matrix, vector } of seeds(30)) {
    const n = size(1, 3);
    const x0 = vector(n).map((value) => value * 10 ** size(-3, 0));
    const given = {
      A: scale(matrix(n), 0.5),
      B: matrix(n, size(1, 2)),
      x0,
      horizon: size(3, 8),
      limit: size(1, 5) / 5,
    };
    const hard = regulator(given);
    if (hard.status !== 'optimal') continue;
    near(regulator({ ...given, price: 10 ** size(6, 20) }).u, hard.u, 1e-7);
    compared++;
  }
  expect(compared).toBeGreaterThan(20);
});

test.each([1e4, 1e8, 1e12, 1e16])(
  'a limit that must be broken at a price of %d leaves the other input exact',
  (price) => {
    const { u } = regulator({ A: diagonal(1, 0.5), B: diagonal(1, 1), x0: [5, 1], horizon: 20, limit: 2, price });
    near(u, [-1, FREE_INPUT], 1e-7);
  },
);

test('a projection is the same at any size of its data and its cost, down to the least numbers there are', () =>
  forDraws(({ size, vector }) => {
    const power = size(-315, 290);
    const [unit, weight] = [10 ** power, 10 ** size(Math.max(-100, -power / 2 - 130) | 0, 0)];
    const target = vector(4);
    const qp = new Problem();
    const x = qp.vector(4);
    qp.minimizeSquares(
      mul(
        power < -260 ? 1 : weight,
        sub(
          x,
          target.map((value) => unit * value),
        ),
      ),
    );
    qp.atMost(x, [0, 0.5 * unit, 0.5 * unit, Math.max(1, 10 * unit)]);
    const program = qp.compile();
    expect(program.solve()).toBe('optimal');
    const found = program.value(x).data.map((value) => value / unit);
    near(
      found,
      [0, 0.5, 0.5, 10].map((bound, i) => Math.min(bound, target[i])),
      1e-7,
    );
  }));

test.each(['psd', 'norm'])('so is the optimum over a cone (%s)', (kind) =>
  forDraws(({ size }) => {
    const [unit, price] = [10 ** size(-300, 300), 10 ** size(-300, 300)];
    const conic = new Problem();
    const t = conic.scalar();
    conic.minimize(mul(price, t));
    if (kind === 'psd') conic.psd([[t], [2 * unit, sum(t, 3 * unit)]]);
    else conic.normAtMost(stack(0.6 * unit, 0.8 * unit), t);
    const program = conic.compile();
    expect(program.solve()).toBe('optimal');
    near(program.value(t).data[0] / unit, 1, 1e-6);
  }),
);

test.each([1e6, 1e12, 1e20])('a linear cost that only a bound at %d stops is not unbounded', (far) => {
  const qp = new Problem();
  const [a, b, c] = [qp.scalar(), qp.scalar(), qp.scalar()];
  qp.minimizeSquares(sub(c, 1));
  qp.minimize(mul(-1, a));
  qp.equal(a, b);
  qp.atMost(b, far);
  const program = qp.compile();
  expect(program.solve()).toBe('optimal');
  near(program.value(stack(mul(1 / far, a), c)), [1, 1], 1e-8);
});

test('the nearest convex sequence to a concave one is its line of least squares, though 6000 rows hold', () => {
  const n = 6001;
  const targets = Array.from({ length: n }, (_, i) => 1 - ((2 * i) / (n - 1) - 1) ** 2);
  const qp = new Problem();
  const x = targets.map(() => qp.scalar());
  x.forEach((entry, i) => qp.minimizeSquares(sub(entry, targets[i])));
  for (let i = 2; i < n; i++) qp.atMost(mul(2, x[i - 1]), sum(x[i - 2], x[i]));
  const program = qp.compile();
  expect(program.solve()).toBe('optimal');
  near(program.value(stack(...x)), all(n, targets.reduce((a, b) => a + b) / n), 1e-6);
});

test('a solve in extended precision leaves nothing behind for the next', () => {
  const build = () => {
    const qp = new Problem();
    const [x, slack, target] = [qp.vector(2), qp.scalar(), qp.parameter(2)];
    qp.minimizeSquares(sub(x, target));
    qp.minimize(mul(1e14, slack));
    qp.atMost(0, slack);
    qp.atMost(mul(tr([1, 1]), x), sum(1, slack));
    const program = qp.compile();
    return (values) => (target.data.set(values), program.solve(), [...program.value(x).data]);
  };
  const used = build();
  for (const target of [
    [3, 2],
    [0, -1],
    [7, 7],
  ])
    expect(used(target)).toEqual(build()(target));
  near(used([3, 2]), [1, 0], 1e-9);
});

test("another solver's claim is refused unless it can be confirmed", () => {
  const given = { A: diagonal(1, 0.5), B: diagonal(1, 1), x0: [1, 1], horizon: 3, limit: 2 };
  const statusBy = (claim, more = {}) => regulator({ ...given, ...more, backend: checked(claim) }).status;
  const honest = (problem) => interiorPoint(problem).solve();
  const careless = (problem) => honest({ ...problem, c: problem.c.map((value) => value + 1) });
  expect([honest, careless].map((claim) => statusBy(claim))).toEqual(['optimal', 'stalled']);
  for (const status of ['infeasible', 'unbounded']) expect(statusBy(() => ({ status, iterations: 1 }))).toBe('stalled');
  expect(statusBy(() => ({ status: 'infeasible', iterations: 1 }), { x0: [9, 0] })).toBe('infeasible');
});
