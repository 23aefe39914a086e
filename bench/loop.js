import { loadScenario } from '../dist/node.js';
import { python, seconds, times } from './measure.js';

const STEPS = 200_000;

export async function loop() {
  const peer = python('numpy', 'loop.py', STEPS);
  const system = await loadScenario('bench/loop.yaml').compile();
  const run = () => {
    const simulation = system.start({ steps: STEPS });
    simulation.record('plant.x', 'limit.y');
    simulation.run();
    if (simulation.value('plant.x').some((value, i) => !(Math.abs(value - peer.last[i]) < 1e-9)))
      throw new Error('The two loops disagree.');
  };
  const ours = Math.min(...times(3, () => seconds(run)));
  const each = (total) => ((1e6 * total) / STEPS).toFixed(2);
  return [
    {
      what: 'four-block loop, times as fast as NumPy',
      value: peer.seconds / ours,
      least: 10,
      detail: `${each(ours)} and ${each(peer.seconds)} µs a tick`,
    },
  ];
}
