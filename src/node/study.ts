import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import { CATALOGUE } from '../catalogue.js';
import type { System } from '../engine/system.js';
import type { Scenario } from '../scenario/scenario.js';
import { chooseChannels } from '../study/channels.js';
import { describeSorted } from '../study/statistics.js';
import { SUMMARY_VERSION, type StudySummary } from '../study/summary.js';
import { Tally } from '../study/tally.js';
import { addRuns, CsvFile } from './csv.js';
import { FILES, toJson, writeText } from './folder.js';
import { openFolder, repeatOf, secondsSince, timedCompile, wholeOption, type JobOptions } from './job.js';
import { reportAssets } from './package.js';
import { spreadRuns } from './pool.js';

export interface StudyOptions extends JobOptions {
  readonly runs: number;
  /** Default: one for each core. Blocks of your own cannot be sent to a thread, so with those it is 1. */
  readonly workers?: number;
}

function workerCount({ netlist, metrics }: System, runs: number, wanted: number | undefined): number {
  if (runs * metrics.length > LIMITS.studyEntries) {
    throw new InputError(
      `${count(runs, 'run')} of ${count(metrics.length, 'metric')} are more than ${count(LIMITS.studyEntries, 'value')}, which is the limit. Use fewer runs or monitors.`,
    );
  }
  const own = netlist.nodes.find(({ block }) => CATALOGUE.get(block.type) !== block);
  const workers = wholeOption(
    'workers',
    wanted ?? (own ? 1 : Math.min(availableParallelism(), LIMITS.workers)),
    LIMITS.workers,
  );
  if (own && workers > 1)
    throw new InputError(
      `is ${workers}, but the block "${own.name}" is of your own type, which no other thread has. Use 1.`,
      ['workers'],
    );
  return Math.min(workers, runs);
}

/** Runs a Monte Carlo study, as `loopwire mc` does. The results do not depend on the number of workers. */
export async function runStudy(scenario: Scenario, options: StudyOptions): Promise<StudySummary> {
  const { out, report = true, onProgress } = options;
  const runs = wholeOption('runs', options.runs, LIMITS.runs);
  const [system, design] = await timedCompile(scenario);
  const workers = workerCount(system, runs, options.workers);
  openFolder(options);

  const started = performance.now();
  const channels = out !== undefined && report ? chooseChannels(system, scenario.recorded(system)) : undefined;
  const csv = out === undefined ? undefined : new CsvFile(join(out, FILES.runs), ['run', 'status', ...system.metrics]);
  const tally: Tally = new Tally(system, runs, (batch) => {
    if (csv) addRuns(csv, batch);
    onProgress?.(tally.done, runs);
  });
  try {
    const assignment = { source: scenario.source, designs: system.designs, channels };
    await spreadRuns(system, assignment, runs, workers, (batch) => tally.add(batch));
  } finally {
    csv?.close();
  }
  const seconds = { design, run: secondsSince(started) };

  const { statuses, failures, warnings, switched, sketch } = tally;
  const values = tally.sorted();
  const statistics = system.metrics.map((name, i) => [name, describeSorted(values[i])] as const);
  const summary: StudySummary = {
    version: SUMMARY_VERSION,
    title: scenario.title,
    status: failures[0]?.status ?? 'ok',
    runs,
    statuses,
    switched,
    metrics: Object.fromEntries(statistics.map(([name, { mean }]) => [name, mean])),
    statistics: Object.fromEntries(statistics),
    seconds,
    workers,
    failures,
    warnings,
    repeat: repeatOf(scenario, { runs }),
  };
  if (out !== undefined) writeText(join(out, FILES.summary), toJson(summary));
  if (out !== undefined && channels && sketch) {
    const { studyReport } = await import('../report/study-report.js');
    writeText(
      join(out, FILES.report),
      await studyReport({ scenario, system, summary, channels, sketch }, values, reportAssets()),
    );
  }
  return summary;
}
