import fc from 'fast-check';
import { expect } from 'vitest';
import { Random } from '../../src/base/random.js';
import { tabulate } from '../../src/linalg/matrix.js';

const flat = (value) => (typeof value === 'number' ? [value] : Array.from(value.data ?? value).flatMap(flat));

/** Numbers, lists or matrices agree entry by entry, to `absolute` plus `relative` times the expected entry. */
export function near(found, expected, absolute = 1e-12, relative = 0) {
  const [a, b] = [flat(found), flat(expected)];
  expect(a.length, 'the number of entries').toBe(b.length);
  const bad = a.findIndex(
    (value, i) => value !== b[i] && !(Math.abs(value - b[i]) <= absolute + relative * Math.abs(b[i])),
  );
  expect(bad, `entry ${bad} is ${a[bad]}, not ${b[bad]}`).toBe(-1);
}

export const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

export function covariance(a, b = a) {
  const [ma, mb] = [mean(a), mean(b)];
  return mean(a.map((value, i) => (value - ma) * (b[i] - mb)));
}

/** For property tests: a source of random sizes and normal matrices. */
export function drawsOf(seed) {
  const random = new Random(seed);
  const vector = (size) => random.normal(new Float64Array(size));
  return {
    random,
    vector,
    size: (least, most) => least + random.index(most - least + 1),
    matrix: (rows, cols = rows) => tabulate(rows, cols, () => vector(1)[0]),
    [fc.toStringMethod]: () => `draws(${seed})`,
  };
}

const draws = fc.nat().map(drawsOf);

export const forDraws = (check) => fc.assert(fc.property(draws, (draw) => void check(draw)));
export const forDrawsAsync = (check, numRuns) =>
  fc.assert(
    fc.asyncProperty(draws, async (draw) => void (await check(draw))),
    numRuns && { numRuns },
  );
