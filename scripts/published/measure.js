// Each measure takes a scenario's name and its case or settings, and gives a function that runs it for a number or a word.
import { toRows } from '../../dist/index.js';
import { findRegions, loadScenario, runStudy } from '../../dist/node.js';

const open = (name, chosen = {}) =>
  loadScenario(`scenarios/papers/${name}.yaml`, typeof chosen === 'string' ? { case: chosen } : chosen);

const runs = new Map();

async function simulate(name, chosen) {
  const system = await open(name, chosen).compile();
  const simulation = system.start();
  const trace = simulation.record(...system.signals.map((signal) => signal.name));
  return { ...simulation.run(), rows: (signal) => toRows(trace.matrix(signal)) };
}

function run(name, chosen) {
  const key = JSON.stringify([name, chosen]);
  if (!runs.has(key)) runs.set(key, simulate(name, chosen));
  return runs.get(key);
}

/** A run that fails has its status in place of a value. */
export const ofRun = (read) => (name, chosen) => async () => {
  const result = await run(name, chosen);
  return result.status === 'ok' ? read(result) : result.status;
};

export const outcome = ofRun(() => 'feasible');
export const metric = (key) => ofRun(({ metrics }) => metrics[key]);
export const cost = metric('cost.total');
export const first = (signal) => ofRun(({ rows }) => rows(signal)[0][0]);
export const bound = first('mpc.cost');
export const last = (signal) => ofRun(({ rows }) => Math.hypot(...rows(signal).at(-1)));
export const peak = (signal) => ofRun(({ rows }) => Math.max(...rows(signal).flat().map(Math.abs)));

/** By how many per cent the second measure is below the first. */
export const saving = (dearer, cheaper) => async () => 100 * (1 - (await cheaper()) / (await dearer()));

async function region(name, chosen, options) {
  return (await findRegions(open(name, chosen), { points: 0, report: false, ...options })).cases[0];
}

export const area = (name, chosen) => async () => (await region(name, chosen, { tolerance: 1e-3 })).feasible.value;
/** The greatest feasible value of one state, with the others at zero. */
export const reach = (state) => (name, chosen) => async () =>
  (await region(name, chosen, { states: [state] })).limits[0][1];
/** The greatest feasible multiple of the scenario's initial state. */
export const multiple = (name, chosen) => async () => (await region(name, chosen, { states: [1] })).multiple;

/** What `read` makes of the summary of a study. */
export const ofStudy = (count, read) => (name, chosen) => {
  let study;
  return async () => read(await (study ??= runStudy(open(name, chosen), { runs: count, report: false })));
};

/** One measure of several cases. `undefined` is the scenario as written. */
export const each = (measure, name, ...cases) => cases.map((chosen) => measure(name, chosen));
