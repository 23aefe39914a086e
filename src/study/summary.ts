// The stored form of results: what summary.json holds. JSON has no NaN or Infinity, so the file writes them as null.
import type { Status } from '../engine/instance.js';
import type { Transition } from '../engine/modes.js';
import type { Warning } from '../engine/system.js';
import type { FailedRun, StudyWarning } from './batch.js';
import type { Statistics } from './statistics.js';

export const SUMMARY_VERSION = 1;

/** All that it takes to get the same numbers again. */
export interface Repeat {
  /** The release. */
  readonly loopwire: string;
  readonly command: string;
  readonly file: string;
  /** The file's text. */
  readonly scenario: string;
  readonly case?: string;
  readonly set: Readonly<Record<string, unknown>>;
  readonly seed: number;
  readonly run?: number;
  readonly runs?: number;
}

interface Summary {
  /** Of this format. */
  readonly version: number;
  readonly title: string;
  readonly status: Status;
  /** By `block.metric`. */
  readonly metrics: Readonly<Record<string, number>>;
  readonly seconds: { readonly design: number; readonly run: number };
  readonly repeat: Repeat;
}

export interface RunSummary extends Summary {
  /** The rows recorded. */
  readonly steps: number;
  readonly failure?: { readonly block: string; readonly k: number; readonly message: string };
  readonly warnings: readonly Warning[];
  readonly transitions: readonly Transition[];
  /** For each `mode` output, the names of modes 1, 2, ... */
  readonly modes: Readonly<Record<string, readonly string[]>>;
}

/** `status` is that of the first run that failed, if any did. `metrics` are the means over the runs that ended `ok`. */
export interface StudySummary extends Summary {
  readonly runs: number;
  readonly workers: number;
  /** How many runs ended in each way. */
  readonly statuses: Readonly<Record<Status, number>>;
  /** How many runs changed a mode at least once. */
  readonly switched: number;
  /** Over the runs that ended `ok`. */
  readonly statistics: Readonly<Record<string, Statistics>>;
  /** The first 20. */
  readonly failures: readonly FailedRun[];
  readonly warnings: readonly StudyWarning[];
}

export function describeWarning({ block, message, k, run, runs }: StudyWarning): string {
  const when = k === undefined ? '' : ` at tick ${k}`;
  const where = run === undefined ? '' : ` of run ${run}${runs && runs > 1 ? `, and in ${runs - 1} more` : ''}`;
  return `Block "${block}"${when}${where}: ${message}`;
}
