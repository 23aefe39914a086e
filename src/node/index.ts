// The public face of `loopwire/node`. Whatever is exported here keeps working in later releases, so add with care.
export type { RunSummary, StudySummary } from '../study/summary.js';
export { loadScenario, type LoadOptions } from './load.js';
export { runScenario, type RunScenarioOptions } from './run.js';
export { runStudy, type StudyOptions } from './study.js';
