// A change of units, of the time scale or of a weight's size must change no answer.
import { describe, expect, test } from 'vitest';
import { eigenvalues, spectralRadius } from '../../src/linalg/decompose.js';
import { createSampler, discretiseNoise } from '../../src/linalg/discretise.js';
import { expm } from '../../src/linalg/exponential.js';
import { lyapunov } from '../../src/linalg/lyapunov.js';
import { add, column, diag, fromRows, identity, multiply, rescale, scale } from '../../src/linalg/matrix.js';
import { tabulate, transpose, zeros } from '../../src/linalg/matrix.js';
import { riccati } from '../../src/linalg/riccati.js';
import { inverse } from '../../src/linalg/solve.js';
import { unstabilisableMode } from '../../src/linalg/stabilisable.js';
import { maxAbs } from '../../src/linalg/vector.js';
import { forDraws, near } from '../support/numbers.js';

const m = (...rows) => fromRows(rows);
const per = (units) => units.map((unit) => 1 / unit);
const similar = (A, units) => rescale(units, A, per(units));
const same = (found, expected, relative) => near(found, expected, relative * maxAbs(expected.data));
/** Sizes from 1e-12 to 1e12. */
const unitsOf = ({ size }, n) => Array.from({ length: n }, () => 10 ** (size(-120, 120) / 10));
/** Dense, triangular or sparse, since each is scaled in its own way. */
function patterned({ size, matrix }, n) {
  const [dense, kind] = [matrix(n), size(0, 2)];
  return tabulate(n, n, (i, j) => ([true, i <= j, i === j || size(0, 2) === 0][kind] ? dense.data[i * n + j] : 0));
}

describe('sampling', () => {
  test('the exponential, its integral and the sampled noise follow the units and the time scale', () =>
    forDraws((draw) => {
      const n = draw.size(1, 6);
      const [A, units, [second]] = [patterned(draw, n), unitsOf(draw, n), unitsOf(draw, 1)];
      const scaled = scale(similar(A, units), 1 / second);
      const [plain, other] = [createSampler(n, 1, 'zoh'), createSampler(n, second, 'zoh')];
      plain.sample(A);
      other.sample(scaled);
      same(similar(expm(similar(A, units)), per(units)), plain.transition, 1e-12);
      same(similar(other.transition, per(units)), plain.transition, 1e-12);
      same(scale(similar(other.integral, per(units)), 1 / second), plain.integral, 1e-12);
      const noise = discretiseNoise(scaled, diag(units.map((unit) => unit ** 2 / second)), second);
      same(rescale(per(units), noise, per(units)), discretiseNoise(A, identity(n), 1), 1e-11);
    }));

  test.each([1e3, 1e9, 1e18, 1e100])('a slow mode keeps its digits beside one at -%d', (fast) => {
    const slow = Math.exp(-1);
    near(expm(m([-1, 1], [0, -fast])), [slow, slow / (fast - 1), 0, 0], 0, 1e-13);
    near(discretiseNoise(diag([-1, -fast]), identity(2), 1), [(1 - slow ** 2) / 2, 0, 0, 0.5 / fast], 0, 1e-13);
  });

  test('a decayed mode keeps its digits', () => near(expm(diag([-200, 1])), diag([-200, 1].map(Math.exp)), 0, 1e-12));
});

test('eigenvalues do not depend on the units', () =>
  forDraws((draw) => {
    const n = draw.size(1, 8);
    const A = patterned(draw, n);
    const sorted = (a) =>
      eigenvalues(a)
        .sort((p, q) => p.re - q.re || p.im - q.im)
        .map(({ re, im }) => [re, im]);
    near(sorted(similar(A, unitsOf(draw, n))), sorted(A), 1e-9);
  }));

describe('the Riccati equation', () => {
  test('follows the units of states, inputs and cost, for any price of the input', () =>
    forDraws((draw) => {
      const [n, inputs] = [draw.size(1, 6), draw.size(1, 3)];
      const [A, B] = [scale(patterned(draw, n), 0.7), draw.matrix(n, inputs)];
      const Q = diag(Array.from({ length: n }, (_, i) => Number(i < inputs || draw.size(0, 1))));
      const R = scale(identity(inputs), 10 ** draw.size(inputs > n ? -6 : -30, 30));
      const [x, u, [price]] = [unitsOf(draw, n), unitsOf(draw, inputs), unitsOf(draw, 1)];
      const plain = riccati(A, B, Q, R);
      const weights = [rescale(per(x), Q, per(x)), rescale(per(u), R, per(u))].map((weight) => scale(weight, price));
      const other = riccati(similar(A, x), rescale(x, B, per(u)), weights[0], weights[1]);
      same(rescale(per(u), other.K, x), plain.K, 1e-8);
      same(scale(rescale(x, other.P, x), 1 / price), plain.P, 1e-8);
      expect(spectralRadius(add(A, multiply(B, plain.K)))).toBeLessThan(1);
    }));

  test.each([0, 1e-40, 1e-16, 1, 1e12, 1e24])('an integrator with R = %d has its closed form', (R) => {
    const P = (1 + Math.sqrt(1 + 4 * R)) / 2;
    const found = riccati(m([1]), m([1]), m([1]), m([R]));
    near([found.P, found.K], [P, -P / (R + P)], 0, 1e-12);
    expect(found.stabilising).toBe(true);
  });

  const closeModes = (n) => Array.from({ length: n }, (_, i) => 1.01 + (0.04 * i) / (n - 1));
  const mirror = (modes) => riccati(diag(modes), column(modes.map(() => 1)), zeros(modes.length, modes.length), m([1]));

  test.each([3, 7, 10])('with no state weight, the gain mirrors %d close unstable modes', (n) => {
    const modes = closeModes(n);
    const gain = modes.map((own) => -modes.reduce((all, other) => (all * (own - 1 / other)) / (own - other || 1), 1));
    near(mirror(modes).K, gain, 0, 1e-10);
  });

  test('says so when the digits cannot be had', () => expect(() => mirror(closeModes(24))).toThrow(/ill-conditioned/));

  test('leaves a mode on the unit circle that Q does not see, in any coordinates, and says so', () =>
    forDraws((draw) => {
      const T = add(identity(3), scale(draw.matrix(3), 0.2));
      const [A, C] = [m([0.5, 0, 0], [1, 1, 0], [0, draw.size(0, 1), [0.3, 1, 1.5][draw.size(0, 2)]]), m([1, 0, 0])];
      const B = m([1, 0], [0, 1], [1, 2]);
      const seen = multiply(C, inverse(T));
      const found = riccati(multiply(T, A, inverse(T)), multiply(T, B), multiply(transpose(seen), seen), identity(2));
      const plain = riccati(A, B, multiply(transpose(C), C), identity(2));
      expect([found.stabilising, plain.stabilising]).toEqual([false, false]);
      same(multiply(found.K, T), plain.K, 1e-3);
    }));
});

test('the Lyapunov equation follows the units, and keeps its digits near the unit circle', () => {
  forDraws((draw) => {
    const n = draw.size(1, 6);
    const [raw, x] = [patterned(draw, n), unitsOf(draw, n)];
    const A = scale(raw, 0.99 / Math.max(1, spectralRadius(raw)));
    const P = lyapunov(similar(A, x), diag(per(x).map((unit) => unit ** 2)));
    same(rescale(x, P, x), lyapunov(A, identity(n)), 1e-10);
  });
  const pole = 1 - 1e-12;
  near(lyapunov(m([pole]), m([1])), 1 / ((1 - pole) * (1 + pole)), 0, 1e-13);
  expect(() => lyapunov(m([1]), m([1]))).toThrow(/needs a stable matrix/);
});

describe('stabilisability', () => {
  test('a hidden mode is found, and no other, in any units and at any rate of sampling', () =>
    forDraws((draw) => {
      const [n, inputs, dt] = [draw.size(2, 12), draw.size(1, 3), 10 ** -draw.size(0, 7)];
      const [dense, drive, T] = [draw.matrix(n), draw.matrix(n, inputs), add(identity(n), scale(draw.matrix(n), 0.1))];
      const [x, u] = [unitsOf(draw, n), unitsOf(draw, inputs)];
      const modeOf = (rate, reached) => {
        const A = tabulate(n, n, (i, j) => (i > 0 ? dense.data[i * n + j] : j === 0 ? rate : 0));
        const B = tabulate(n, inputs, (i, j) => (i > 0 ? drive.data[i * inputs + j] : reached));
        const sampled = add(identity(n), scale(multiply(T, A, inverse(T)), dt));
        return unstabilisableMode(similar(sampled, x), rescale(x, multiply(T, B), u));
      };
      near((modeOf(5, 0).re - 1) / dt, 5, 1e-4);
      expect([modeOf(-0.5, 0), modeOf(5, 1e-3)]).toEqual([undefined, undefined]);
    }));

  test('a sparse plant that can be stabilised can be so in any units', () =>
    forDraws((draw) => {
      const [n, inputs] = [draw.size(2, 7), draw.size(1, 3)];
      const A = tabulate(n, n, (i, j) => (i === j ? 1 : draw.size(0, 3) === 0 ? draw.size(-2, 2) : 0));
      const B = tabulate(n, inputs, () => draw.size(-1, 1));
      const [x, u] = [unitsOf(draw, n), unitsOf(draw, inputs)];
      expect(!unstabilisableMode(similar(A, x), rescale(x, B, u))).toBe(!unstabilisableMode(A, B));
    }));

  test('an entry that is only rounding hides no mode', () =>
    expect(unstabilisableMode(m([1, 1, 0], [0, 1, 1], [0, 0, 1]), m([1e-17], [1e-30], [1]))).toBeUndefined());
});
