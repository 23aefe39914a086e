// Consecutive runs of a study: the unit of work that goes to a worker.
import { STATUSES, type Status } from '../engine/instance.js';
import type { System, Warning } from '../engine/system.js';
import type { Channels } from './channels.js';
import { addRun, emptyStudySketch, type Sketch } from './sketch.js';

/** A study keeps the messages of its first failures and warnings. Every run's status is in its row. */
export const MOST_MESSAGES = 20;

export interface Span {
  /** The number of the first run, from 1. */
  readonly first: number;
  readonly count: number;
}

export interface FailedRun {
  readonly run: number;
  readonly status: Status;
  readonly message: string;
}

export interface StudyWarning extends Warning {
  /** The first run that gave it, and how many did. Absent for a warning from the design. */
  readonly run?: number;
  readonly runs?: number;
}

export interface Batch extends Span {
  /** Indices into `STATUSES`. */
  readonly statuses: Uint8Array;
  /** Run by run, in the order of `System.metrics`. */
  readonly metrics: Float64Array;
  readonly failures: readonly FailedRun[];
  readonly warnings: readonly StudyWarning[];
  /** How many runs changed a mode at least once. */
  readonly switched: number;
  readonly sketch?: Sketch;
  readonly seconds: number;
}

export function tallyWarning(known: StudyWarning[], warning: StudyWarning): void {
  const at = known.findIndex(({ block, message }) => block === warning.block && message === warning.message);
  if (at >= 0) known[at] = { ...known[at], runs: (known[at].runs ?? 0) + (warning.runs ?? 0) };
  else if (known.length < MOST_MESSAGES) known.push(warning);
}

/** With `channels`, it also sketches the signals for a report. */
export function runBatch(system: System, { first, count }: Span, channels?: Channels): Batch {
  const started = performance.now();
  const statuses = new Uint8Array(count);
  const metrics = new Float64Array(count * system.metrics.length);
  const failures: FailedRun[] = [];
  const warnings: StudyWarning[] = [];
  const sketch = channels && emptyStudySketch(channels, system.defaults.steps);
  let switched = 0;
  for (let i = 0, at = 0; i < count; i++) {
    const run = first + i;
    const simulation = system.start({ run });
    if (sketch) addRun(sketch, simulation, channels, run);
    const result = simulation.run();
    statuses[i] = STATUSES.indexOf(result.status);
    for (const name of system.metrics) metrics[at++] = result.metrics[name];
    if (result.failure && failures.length < MOST_MESSAGES)
      failures.push({ run, status: result.status, message: result.failure.message });
    for (const warning of result.warnings) tallyWarning(warnings, { ...warning, run, runs: 1 });
    if (result.transitions.length > 0) switched++;
  }
  const seconds = (performance.now() - started) / 1000;
  return { first, count, statuses, metrics, failures, warnings, switched, sketch, seconds };
}
