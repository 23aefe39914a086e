// Semidefinite programmes whose normal matrix loses its digits, and which are too large for QR.
import { expect, test } from 'vitest';
import { forEachEntry } from '../../src/linalg/sparse.js';
import { dot, maxAbs } from '../../src/linalg/vector.js';
import { readSdpa } from '../../src/optim/formats/sdpa.js';
import { interiorPoint } from '../../src/optim/host/solver.js';
import { drawsOf, near } from '../support/numbers.js';
import { simulate } from '../support/simulate.js';

const upTo = (n) => Array.from({ length: n }, (_, i) => i);

/** The relaxation of assigning n facilities to n places, as in SDPLIB's qap problems. Its matrix has no interior. */
function assignmentRelaxation(flows, distances) {
  const n = flows.length;
  const at = (facility, place) => 2 + facility * n + place;
  const [lines, sides] = [[], []];
  const require = (side, entries) => {
    sides.push(side);
    for (const entry of entries) lines.push(`${sides.length} 1 ${entry.join(' ')}`);
  };
  require(1, [[1, 1, 1]]);
  for (const a of upTo(n * n)) {
    for (let b = a; b < n * n; b++)
      lines.push(`0 1 ${a + 2} ${b + 2} ${-flows[Math.floor(a / n)][Math.floor(b / n)] * distances[a % n][b % n]}`);
    require(0, [
      [1, a + 2, -0.5],
      [a + 2, a + 2, 1],
    ]);
  }
  for (const i of upTo(n)) {
    for (const place of i === 0 ? [(j) => at(i, j)] : [(j) => at(i, j), (j) => at(j, i)])
      require(1, upTo(n).map((j) => [place(j), place(j), 1]));
    for (const j of upTo(n)) {
      for (const k of upTo(j)) {
        require(0, [[at(i, k), at(i, j), 1]]);
        require(0, [[at(k, i), at(j, i), 1]]);
      }
    }
  }
  return readSdpa(`${sides.length}\n1\n${n * n + 1}\n${sides.join(' ')}\n${lines.join('\n')}\n`, 'assignment');
}

/** By trying every assignment. */
function leastCost(flows, distances, places = [], cost = 0) {
  const i = places.length;
  if (i === flows.length) return cost;
  let least = Infinity;
  for (let place = 0; place < flows.length; place++) {
    if (places.includes(place)) continue;
    const added = places.reduce((total, other, k) => total + 2 * flows[i][k] * distances[place][other], 0);
    least = Math.min(least, leastCost(flows, distances, [...places, place], cost + added));
  }
  return least;
}

test.each([9, 10])('the relaxation of an assignment of %d is a lower bound with no duality gap', (n) => {
  const { size } = drawsOf(n);
  const [flows, distances] = [0, 1].map(() => {
    const lower = upTo(n).map((i) => upTo(i).map(() => size(0, 9)));
    return upTo(n).map((i) => upTo(n).map((j) => lower[i][j] ?? lower[j][i] ?? 0));
  });
  const problem = assignmentRelaxation(flows, distances);
  const { status, objective, z } = interiorPoint(problem).solve();
  expect(status).toBe('optimal');
  expect(-objective).toBeLessThan((1 + 1e-5) * leastCost(flows, distances));
  const residual = problem.c.slice();
  forEachEntry(problem.G, (i, j, value) => void (residual[j] += value * z[i]));
  expect(maxAbs(residual)).toBeLessThan(1e-5);
  near(-dot(problem.h, z), objective, 0, 1e-5);
});

/** Two vertices near one random matrix, whose poles are within about 0.8 of the origin. */
function stablePlant(n) {
  const { vector } = drawsOf(n);
  const rows = (cols, size) => upTo(n).map(() => [...vector(cols)].map((value) => size * value));
  const [centre, spread] = [rows(n, 0.7 / Math.sqrt(n)), rows(n, 0.03 / Math.sqrt(n))];
  const vertices = [-1, 1].map((sign) => ({ A: centre.map((row, i) => row.map((a, j) => a + sign * spread[i][j])) }));
  return { model: { vertices, B: rows(2, 0.3) }, x0: [...vector(n)].map((value) => 0.5 * value) };
}

const decoupled = (n) => ({
  model: { vertices: [{ A: `0.5 * eye(${n})` }, { A: `0.6 * eye(${n})` }], B: `ones(${n}, 1)` },
  x0: upTo(n).map(() => 0.1),
});

test.each([
  ['mpc.scheduled', 16, stablePlant],
  ['mpc.min-max', 20, stablePlant],
  ['mpc.risk-adjusted', 12, decoupled],
])('%s solves an easy problem with %d states', async (type, n, plant) => {
  const { model, x0 } = plant(n);
  const run = await simulate({
    clock: { steps: 1 },
    models: { model },
    blocks: {
      p: { type: 'scheduler.random', model: 'model' },
      plant: { type: 'plant.linear', model: 'model', x0 },
      mpc: { type, model: 'model', Q: 1, R: 1, constraints: { u: 10 } },
    },
    wires: [
      'p.p -> plant.p',
      'plant.x -> mpc.x',
      'mpc.u -> plant.u',
      ...(type === 'mpc.min-max' ? [] : ['p.p -> mpc.p']),
    ],
  });
  expect(run.status).toBe('ok');
  near(run.metrics['mpc.stalls'], 0);
});
