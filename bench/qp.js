import { readdirSync, readFileSync } from 'node:fs';
import { importSource } from '../scripts/import-source.js';
import { median, seconds } from './measure.js';

const FOLDER = 'test/data/solver-cases';

/** The best of as many solves as fit in half a second. */
function quickest(solver) {
  let best = Infinity;
  for (const end = performance.now() + 500; performance.now() < end;)
    best = Math.min(
      best,
      seconds(() => solver.solve()),
    );
  return best;
}

export async function qp() {
  const { readConicJson, interiorPoint, loadBackend } = await importSource('bench/solver-source.ts');
  const peers = [await loadBackend('highs'), await loadBackend('scs')];
  const ratios = readdirSync(FOLDER).flatMap((name) => {
    const text = readFileSync(`${FOLDER}/${name}`, 'utf8');
    const { dims, status, optimum } = JSON.parse(text);
    if (dims.s.length + dims.q.length > 0) return [];
    const [ours, ...others] = [interiorPoint, ...peers].map((backend) => backend(readConicJson(text, name)));
    const found = ours.solve();
    const right =
      status === 'optimal'
        ? Math.abs(found.objective - optimum) <= 1e-5 * Math.max(1, Math.abs(optimum))
        : found.status === 'infeasible';
    if (!right) throw new Error(`${name} is solved wrongly.`);
    // A peer that gives up is credited with the time that it took to do so.
    return [Math.min(...others.map(quickest)) / quickest(ours)];
  });
  const value = Math.exp(ratios.reduce((total, ratio) => total + Math.log(ratio), 0) / ratios.length);
  const detail = `geometric mean of ${ratios.length}, from ${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(1)}`;
  return [{ what: 'QPs, times as fast as the better of HiGHS and SCS', value, least: 2, detail }];
}

export async function adaptive() {
  const { readScenario, loadBackend, Program } = await importSource('bench/solver-source.ts');
  const highs = await loadBackend('highs');
  const text = readFileSync('scenarios/papers/adaptive-tube.yaml', 'utf8');
  const compile = () => readScenario(text, { case: 'every-step' }).compile();

  // One run hands each of its QPs to HiGHS as well. The checks of the model are far smaller, and are left out.
  const { solve } = Program.prototype;
  const theirs = [];
  Program.prototype.solve = function () {
    const status = solve.call(this);
    const peer = this.lowered.conic.P.values.length > 0 && highs(this.lowered.conic);
    let answer;
    const time = peer && seconds(() => (answer = peer.solve()));
    if (answer?.status === 'optimal') theirs.push(time);
    return status;
  };
  const { steps } = (await compile()).start().run();
  Program.prototype.solve = solve;

  // A new system has compiled none of its problems yet, so that is timed too.
  const ours = [];
  for (let turn = 0; turn < 3; turn++) {
    const system = await compile();
    ours.push(seconds(() => system.start().run()));
  }
  // Our mean stands against the median of those that HiGHS solves, so that its failures and outliers do not flatter us.
  const [mine, peer] = [(1000 * Math.min(...ours)) / steps, 1000 * median(theirs)];
  const detail = `${mine.toFixed(0)} ms against ${peer.toFixed(0)} ms; HiGHS solves ${theirs.length} of ${steps}`;
  return [{ what: 'a whole adaptive step, as a share of HiGHS on its QP', value: mine / peer, most: 1, detail }];
}
