// These are not ours to ship. Set PUBLIC_QPS to a folder of problems in the JSON form, each with its published `optimum`.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readConicJson } from '../../src/optim/formats/json.js';
import { interiorPoint } from '../../src/optim/host/solver.js';
import { near } from '../support/numbers.js';

const folder = process.env.PUBLIC_QPS;
const names = folder ? readdirSync(folder).filter((name) => name.endsWith('.json')) : ['every problem'];

describe.skipIf(!folder)('public quadratic programmes', () => {
  test.each(names)('%s has its published optimum', (name) => {
    const text = readFileSync(join(folder, name), 'utf8');
    const { status, objective } = interiorPoint(readConicJson(text, name)).solve();
    expect(status).toBe('optimal');
    near(objective, JSON.parse(text).optimum, 1e-10, 1e-6);
  });
});
