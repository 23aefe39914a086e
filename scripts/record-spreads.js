// Measures how exactly a release reproduces its own frozen runs, when its controllers' weights change in the last digits.
// Where an optimum is flat, that is far less exactly than the solver's tolerance.
//   node scripts/record-spreads.js BUILT-CHECKOUT test/data/release-0.1
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fingerprint } from '../test/support/release.js';

const NUDGES = [1, -1, 2, -2, 3].map((places) => 1 + places * Number.EPSILON);
/** A smaller share of a signal's size is covered by the tests' own tolerance, and is not written. */
const NOTICEABLE = 1e-7;

const [root, folder] = process.argv.slice(2).map((path) => resolve(path));
const load = (name) => import(pathToFileURL(join(root, 'dist', name)).href);
const [{ toRows }, { loadScenario }] = [await load('index.js'), await load('node.js')];

const lines = [];
for (const [key, { steps, values }] of Object.entries(JSON.parse(readFileSync(join(folder, 'runs.json'), 'utf8')))) {
  if (!values) continue;
  const [file, name] = key.split(/ (.*)/);
  const compile = (set) => loadScenario(join(root, 'scenarios', `${file}.yaml`), { case: name, set }).compile();
  const controllers = (await compile()).netlist.nodes.filter(({ block }) => block.type.startsWith('mpc.'));
  const spreads = {};
  for (const nudge of controllers.length > 0 ? NUDGES : []) {
    const set = controllers.map(({ name, params: { R } }) => [
      `blocks.${name}.R`,
      toRows(R.fit(R.size ?? 1)).map((row) => row.map((entry) => entry * nudge)),
    ]);
    const moved = fingerprint(await compile(Object.fromEntries(set)), steps).values;
    for (const [signal, was] of Object.entries(values)) {
      if (!Array.isArray(was)) continue;
      const spread = Math.max(...was.map((value, i) => Math.abs(value - moved[signal][i])));
      if (spread > NOTICEABLE * Math.max(...was.map(Math.abs)))
        spreads[signal] = Math.max(spreads[signal] ?? 0, Number(spread.toPrecision(2)));
    }
  }
  if (Object.keys(spreads).length > 0) lines.push(`${JSON.stringify(key)}:${JSON.stringify(spreads)}`);
}
writeFileSync(join(folder, 'spreads.json'), `{\n${lines.join(',\n')}\n}\n`);
