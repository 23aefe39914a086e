// The public face of `loopwire/node`. Whatever is exported here keeps working in later releases, so add with care.
export type {
  ComparisonSummary,
  RegionSummary,
  RunSummary,
  StudySummary,
  SweepSummary,
  WorstCaseSummary,
} from '../study/summary.js';
export { compareCases, type CompareOptions } from './compare.js';
export { loadScenario, type LoadOptions } from './load.js';
export { observeStudy, type StudyEvent } from './observe.js';
export { startWorker, type RunningWorker, type WorkerOptions } from './redis/worker.js';
export { findRegions, type RegionOptions } from './region.js';
export { runScenario, type RunScenarioOptions } from './run.js';
export { runStudy, type StudyOptions } from './study.js';
export { runSweep, type SweepOptions } from './sweep.js';
export { findWorstCase, type WorstCaseOptions } from './worst-case.js';
