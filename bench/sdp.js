import { readdirSync, readFileSync } from 'node:fs';
import { importSource } from '../scripts/import-source.js';
import { geometricMean, python, seconds, times } from './measure.js';

const FOLDER = 'test/data/solver-cases';

export async function sdp() {
  const cases = readdirSync(FOLDER)
    .map((name) => ({ file: `${FOLDER}/${name}`, text: readFileSync(`${FOLDER}/${name}`, 'utf8') }))
    .map((source) => ({ ...source, ...JSON.parse(source.text) }))
    .filter(({ status, dims }) => status === 'optimal' && dims.s.length > 0);
  const peer = python('cvxopt', 'sdp.py', ...cases.map(({ file }) => file));
  const { readConicJson, interiorPoint } = await importSource('bench/solver-source.ts');
  const ratios = cases.map(({ file, text, optimum }, i) => {
    const solver = interiorPoint(readConicJson(text, file));
    if (!(Math.abs(solver.solve().objective - optimum) <= 1e-5 * Math.max(1, Math.abs(optimum))))
      throw new Error(`${file} is solved wrongly.`);
    return peer[i] / Math.min(...times(5, () => seconds(() => solver.solve())));
  });
  return [{ what: 'SDPs, times as fast as CVXOPT', least: 4, ...geometricMean(ratios) }];
}
