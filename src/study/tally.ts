// A study's results, gathered from its batches in run order, so that they do not depend on who ran which.
import { STATUSES, type Status } from '../engine/instance.js';
import type { System } from '../engine/system.js';
import { MOST_MESSAGES, tallyWarning, type Batch, type FailedRun, type StudyWarning } from './batch.js';
import { mergeSketch, type Sketch } from './sketch.js';
import { sortedNumbers } from './statistics.js';

export class Tally {
  done = 0;
  switched = 0;
  sketch?: Sketch;
  readonly statuses = Object.fromEntries(STATUSES.map((status) => [status, 0])) as Record<Status, number>;
  readonly failures: FailedRun[] = [];
  readonly warnings: StudyWarning[];
  /** For each metric, its value in each run that ended `ok`. A failed run's metrics cover only a part of it. */
  private readonly values: Float64Array[];
  private readonly early = new Map<number, Batch>();

  /** `inOrder` gets each batch once all runs before it are in. */
  constructor(
    { metrics, warnings }: System,
    runs: number,
    private readonly inOrder: (batch: Batch) => void,
  ) {
    this.values = metrics.map(() => new Float64Array(runs));
    this.warnings = [...warnings];
  }

  add(batch: Batch): void {
    this.early.set(batch.first, batch);
    for (let next; (next = this.early.get(this.done + 1));) {
      this.early.delete(next.first);
      this.take(next);
      this.inOrder(next);
    }
  }

  /** Each metric's values over the runs that ended `ok`, sorted, without NaN. */
  sorted(): Float64Array[] {
    return this.values.map((values) => sortedNumbers(values.subarray(0, this.statuses.ok)));
  }

  private take({ count, statuses, metrics, failures, warnings, switched, sketch }: Batch): void {
    const { values } = this;
    statuses.forEach((code, i) => {
      const at = this.statuses[STATUSES[code]]++;
      if (STATUSES[code] === 'ok') values.forEach((column, m) => (column[at] = metrics[i * values.length + m]));
    });
    this.done += count;
    this.switched += switched;
    this.failures.push(...failures.slice(0, MOST_MESSAGES - this.failures.length));
    for (const warning of warnings) tallyWarning(this.warnings, warning);
    if (this.sketch && sketch) mergeSketch(this.sketch, sketch);
    else this.sketch = sketch;
  }
}
