import { loadScenario } from '../dist/node.js';
import { python, seconds, times } from './measure.js';

const STEPS = 100_000;

/** Our time is that of a whole tick, with the two sources and the engine. */
export async function kalman() {
  const peer = python('numpy', 'kalman.py', STEPS);
  const system = await loadScenario('bench/kalman.yaml').compile();
  const run = () => {
    const simulation = system.start({ steps: STEPS });
    simulation.run();
    if (simulation.value('kalman.x').some((value, i) => !(Math.abs(value / peer.last[i] - 1) < 1e-8)))
      throw new Error('The two filters disagree.');
  };
  const ours = Math.min(...times(3, () => seconds(run)));
  const each = (total) => ((1e6 * total) / STEPS).toFixed(2);
  return [
    {
      what: 'Kalman step, times as fast as NumPy',
      value: peer.seconds / ours,
      least: 10,
      detail: `${each(ours)} and ${each(peer.seconds)} µs a step`,
    },
  ];
}
