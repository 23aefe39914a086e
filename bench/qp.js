import { readdirSync, readFileSync } from 'node:fs';
import { importSource } from '../scripts/import-source.js';
import { geometricMean, mean, quickest, seconds, times } from './measure.js';
import { CASES, eachSolve, isRight } from './solves.js';

const timeOf = (solver) => quickest(() => solver.solve(), 0.5);

export async function qp() {
  const { readConicJson, interiorPoint, loadBackend } = await importSource('bench/solver-source.ts');
  const peers = [await loadBackend('highs'), await loadBackend('scs')];
  const ratios = readdirSync(CASES).flatMap((name) => {
    const text = readFileSync(`${CASES}/${name}`, 'utf8');
    const { dims, status, optimum } = JSON.parse(text);
    if (dims.s.length + dims.q.length > 0) return [];
    const [ours, ...others] = [interiorPoint, ...peers].map((backend) => backend(readConicJson(text, name)));
    const found = ours.solve();
    const right = status === 'optimal' ? isRight(found.objective, optimum) : found.status === 'infeasible';
    if (!right) throw new Error(`${name} is solved wrongly.`);
    // A peer that gives up is credited with the time that it took to do so.
    return [Math.min(...others.map(timeOf)) / timeOf(ours)];
  });
  return [{ what: 'QPs, times as fast as the better of HiGHS and SCS', least: 4, ...geometricMean(ratios) }];
}

export async function adaptive() {
  const source = await importSource('bench/solver-source.ts');
  const highs = await source.loadBackend('highs');
  const text = readFileSync('scenarios/papers/adaptive-tube.yaml', 'utf8');
  const compile = () => source.readScenario(text, { case: 'every-step' }).compile();

  // One run hands each step's QP to HiGHS as well. Those that it fails on, some after many seconds, are left out.
  const theirs = eachSolve(source, await compile(), ({ lowered: { conic } }) => {
    if (conic.P.values.length === 0) return [];
    const peer = highs(conic);
    return peer.solve().status === 'optimal' && Math.min(...times(3, () => seconds(() => peer.solve())));
  }).flat();

  // A new system has compiled none of its problems yet, so that is timed too.
  const runs = [];
  while (runs.length < 4) {
    const simulation = (await compile()).start();
    runs.push(times(theirs.length, () => seconds(() => simulation.step())));
  }
  const pairs = theirs.flatMap((peer, k) => (peer ? [[Math.min(...runs.map((run) => run[k])), peer]] : []));
  const [ours, peers] = [0, 1].map((side) => 1000 * mean(pairs.map((pair) => pair[side])));
  const each = geometricMean(pairs.map(([step, peer]) => step / peer));
  const detail = `${ours.toFixed(0)} and ${peers.toFixed(0)} ms; step by step ${each.value.toFixed(2)}, the ${each.detail}`;
  return [{ what: 'a whole adaptive step, as a share of HiGHS on its QP', value: ours / peers, most: 1, detail }];
}
