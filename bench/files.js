import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { loadScenario } from '../dist/node.js';
import { fmuFiles } from '../test/support/fmu.js';
import { seconds, times } from './measure.js';

const STEPS = 200_000;
const LOAD = `const { loadScenario } = await import('${new URL('../dist/node.js', import.meta.url)}');
const [started, before] = [performance.now(), process.resourceUsage().maxRSS];
await loadScenario(process.argv[1]).compile();
console.log(JSON.stringify([(performance.now() - started) / 1e3, (process.resourceUsage().maxRSS - before) / 1e3]));`;

/** A whole tick with an FMU in it, and the loading of a long record. */
export async function files() {
  const folder = mkdtempSync(join(tmpdir(), 'loopwire-'));
  const scenario = (blocks, wires) => {
    writeFileSync(join(folder, 'a.json'), JSON.stringify({ clock: { steps: STEPS }, blocks, wires }));
    return join(folder, 'a.json');
  };
  try {
    writeFileSync(join(folder, 'a.fmu'), zipSync(fmuFiles(2)));
    const plant = { type: 'plant.fmu', path: 'a.fmu', inputs: { u: 'u' }, outputs: { x: 'x' } };
    const system = await loadScenario(scenario({ plant }, ['plant.x -> plant.u']), { allowCode: true }).compile();
    const run = () => {
      if (system.start().run().status !== 'ok') throw new Error('The FMU failed.');
    };
    const step = (1e6 * Math.min(...times(3, () => seconds(run)))) / STEPS;
    const [[quarter, less], [whole, more]] = [250_000, 1_000_000].map((rows) => {
      writeFileSync(
        join(folder, 'a.csv'),
        `t,a,b\n${times(rows, (_, i) => `${i},${Math.sin(i)},${Math.cos(i)}`).join('\n')}`,
      );
      const file = scenario({ log: { type: 'source.file', path: 'a.csv', time: 't' } });
      return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', LOAD, file]));
    });
    return [
      { what: 'Tick with a trivial FMU, µs', value: step, most: 20, detail: 'set, step and get' },
      {
        what: 'CSV of 1,000,000 rows, times the time of 250,000',
        value: whole / quarter,
        most: 5,
        detail: `${whole.toFixed(2)} s and ${more.toFixed(0)} MB against ${quarter.toFixed(2)} s and ${less.toFixed(0)} MB`,
      },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}
