import { spawnSync } from 'node:child_process';
import { loadScenario } from '../../src/node/index.js';
import { workspace } from './command.js';
import { runSystem } from './simulate.js';

const works = (command, ...args) => spawnSync(command, args).status === 0;

/** In CI a missing tool is a failure. */
export const without = (command) => !process.env.CI && !works(command, '--version');
export const scipy = () => ['python3', '/usr/bin/python3'].find((python) => works(python, '-c', 'import scipy'));

/** Runs a scenario that lies in a folder with these files. */
export async function runBeside(files, scenario, options = { allowCode: true }) {
  const { path } = workspace({ ...files, 'a.yaml': JSON.stringify(scenario) });
  return runSystem(await loadScenario(path('a.yaml'), options).compile());
}
