// Freezes what a release offers, for the tests that hold later releases to it. The folder must hold designs.yaml.
//   node scripts/record-release.js BUILT-CHECKOUT test/data/release-0.1
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { blocksOf, commandsOf, fingerprint, flagsOf, formatOf, typesOf } from '../test/support/release.js';

/** Runs are cut to this many ticks, and those of a slow controller to fewer. */
const [MOST_STEPS, FEWEST_STEPS, SLOW_MS] = [30, 4, 100];

const [root, folder] = process.argv.slice(2).map((path) => resolve(path));
const load = (name) => import(pathToFileURL(join(root, 'dist', name)).href);
const [library, node] = [await load('index.js'), await load('node.js')];

/** One entry to a line. */
function save(name, entries) {
  const lines = Object.entries(entries).map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`);
  writeFileSync(join(folder, name), `{\n${lines.join(',\n')}\n}\n`);
}

const schema = JSON.parse(readFileSync(join(root, 'scenario.schema.json'), 'utf8'));
const described = JSON.parse(execFileSync(process.execPath, [join(root, 'dist', 'cli.cjs'), 'blocks', '--json']));
save('blocks.json', blocksOf(described, schema));
save('interface.json', {
  format: formatOf(schema),
  commands: Object.fromEntries(commandsOf(root).map((command) => [command, flagsOf(root, command)])),
  values: { library: Object.keys(library), param: Object.keys(library.param), node: Object.keys(node) },
  types: Object.fromEntries(['src/index.ts', 'src/node/index.ts'].map((file) => [file, typesOf(join(root, file))])),
});

const designed = await node.loadScenario(join(folder, 'designs.yaml')).compile();
save('designs.design.json', JSON.parse(designed.saveDesign()));
save('designs.run.json', fingerprint(designed, designed.defaults.steps));

const runs = {};
for (const file of readdirSync(join(root, 'scenarios'), { recursive: true }).sort()) {
  if (!file.endsWith('.yaml')) continue;
  const path = join(root, 'scenarios', file);
  for (const name of [undefined, ...node.loadScenario(path).cases]) {
    const key = [file.replace('.yaml', ''), name].filter(Boolean).join(' ');
    try {
      const scenario = node.loadScenario(path, { case: name });
      const system = await scenario.compile();
      const start = process.cpuUsage();
      runs[key] = fingerprint(system, Math.min(scenario.steps, FEWEST_STEPS));
      if (process.cpuUsage(start).user / 1000 < SLOW_MS)
        runs[key] = fingerprint(system, Math.min(scenario.steps, MOST_STEPS));
    } catch (error) {
      if (!(error instanceof library.InputError)) throw error;
      runs[key] = { status: 'refused' };
    }
  }
}
save('runs.json', runs);
