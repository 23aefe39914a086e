import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readConicJson } from '../../src/optim/formats/json.js';
import { readSdpa } from '../../src/optim/formats/sdpa.js';
import { interiorPoint } from '../../src/optim/host/solver.js';
import { ROOT } from '../support/command.js';
import { near } from '../support/numbers.js';

const FOLDER = join(ROOT, 'test', 'data', 'solver-cases');

test.each(readdirSync(FOLDER))("%s has CVXOPT's status and optimum", (name) => {
  const text = readFileSync(join(FOLDER, name), 'utf8');
  const { status, optimum } = JSON.parse(text);
  const result = interiorPoint(readConicJson(text, name)).solve();
  expect(result.status).toBe(status === 'optimal' ? status : 'infeasible');
  if (status === 'optimal') near(result.objective, optimum, 1e-5 * Math.max(1, Math.abs(optimum)));
});

// SDPLIB is not ours to ship. Set SDPLIB to a folder with these files; the optima are the library's published ones.
describe.skipIf(!process.env.SDPLIB)('SDPLIB', () => {
  const solve = (name) =>
    interiorPoint(readSdpa(readFileSync(join(process.env.SDPLIB, `${name}.dat-s`), 'utf8'), name)).solve();

  test.each([
    ['control1', '17.78463'],
    ['control2', '8.300000'],
    ['hinf2', '10.967'],
    ['theta1', '23.00000'],
    ['truss1', '-8.999996'],
    ['truss3', '-9.109996'],
    ['truss4', '-9.009996'],
  ])('%s is %s, to one unit of the last digit', (name, optimum) => {
    const { status, objective } = solve(name);
    expect(status).toBe('optimal');
    near(objective, Number(optimum), 10 ** -optimum.split('.')[1].length);
  });

  test('infp1 is infeasible and infd1 is unbounded', () => {
    expect([solve('infp1').status, solve('infd1').status]).toEqual(['infeasible', 'unbounded']);
  });
});
