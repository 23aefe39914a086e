import { readdirSync, readFileSync } from 'node:fs';
import { importSource } from '../scripts/import-source.js';
import { csdp, sdpaOf } from './csdp.js';
import { geometricMean, python, quickest } from './measure.js';
import { CASES, isRight } from './solves.js';

/** The feasible SDPs, each with the time of our cold solve. */
async function timedCases() {
  const { readConicJson, interiorPoint } = await importSource('bench/solver-source.ts');
  return readdirSync(CASES).flatMap((name) => {
    const file = `${CASES}/${name}`;
    const text = readFileSync(file, 'utf8');
    const { status, dims, optimum } = JSON.parse(text);
    if (status !== 'optimal' || dims.s.length === 0) return [];
    const problem = readConicJson(text, file);
    const solver = interiorPoint(problem);
    if (!isRight(solver.solve().objective, optimum)) throw new Error(`${file} is solved wrongly.`);
    return { file, problem, optimum, seconds: quickest(() => solver.solve(), 0.1) };
  });
}

export async function sdp() {
  const cases = await timedCases();
  const peer = csdp(
    cases.map(({ problem }) => sdpaOf(problem)),
    30,
  );
  const { value, detail } = geometricMean(cases.map(({ seconds }, i) => peer[i].seconds / seconds));
  const wrong = cases.filter(({ optimum }, i) => !isRight(peer[i].objective, optimum)).length;
  return [{ what: 'SDPs, times as fast as CSDP', least: 1, value, detail: `${detail}; CSDP is wrong on ${wrong}` }];
}

export async function cvxopt() {
  const cases = await timedCases();
  const peer = python('cvxopt', 'sdp.py', ...cases.map(({ file }) => file));
  const ratios = cases.map(({ seconds }, i) => peer[i] / seconds);
  return [{ what: 'SDPs, times as fast as CVXOPT', least: 4, ...geometricMean(ratios) }];
}
