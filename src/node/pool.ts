// Hands out the runs of a study in batches, to worker threads or to this one.
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type { System } from '../engine/system.js';
import { runBatch, type Batch, type Span } from '../study/batch.js';
import { packageFile } from './package.js';
import type { Assignment } from './worker.js';

/** Long enough to hide the cost of a message, and short enough for a lively progress bar. */
const BATCH_SECONDS = 0.1;

async function shareOut(
  runs: number,
  lanes: number,
  perform: (span: Span) => Promise<Batch>,
  take: (batch: Batch) => void,
): Promise<void> {
  let next = 1;
  const lane = async (): Promise<void> => {
    for (let size = 1; next <= runs;) {
      // Batches shrink towards the end, so that all workers finish together.
      const count = Math.min(size, Math.ceil((runs - next + 1) / lanes));
      const batch = await perform({ first: (next += count) - count, count });
      take(batch);
      size = Math.ceil(count * Math.min(4, BATCH_SECONDS / batch.seconds));
    }
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

export async function spreadRuns(
  system: System,
  assignment: Assignment,
  runs: number,
  workers: number,
  take: (batch: Batch) => void,
): Promise<void> {
  if (workers === 1)
    return shareOut(runs, 1, (span) => setImmediate(runBatch(system, span, assignment.channels)), take);
  const { Tinypool } = await import('tinypool');
  const pool = new Tinypool({
    filename: pathToFileURL(packageFile('dist', 'worker.js')).href,
    minThreads: workers,
    maxThreads: workers,
    workerData: assignment,
    // The parent's own flags, such as --input-type, would stop a worker from loading.
    execArgv: [],
  });
  try {
    await shareOut(runs, workers, (span) => pool.run(span) as Promise<Batch>, take);
  } finally {
    await pool.destroy();
  }
}
