import { LIMITS } from '../base/limits.js';
import { columnsOf } from '../scenario/recorded.js';
import type { Scenario } from '../scenario/scenario.js';
import { machinesOf } from '../study/batch.js';
import { chooseChannels, type Channels } from '../study/channels.js';
import { outcomesOf, statisticsOf, worstRuns } from '../study/outcomes.js';
import { ReportBudget } from '../study/report-budget.js';
import { rolesOf } from '../study/roles.js';
import { SUMMARY_VERSION, type StudySummary } from '../study/summary.js';
import { sortedOk, statusCounts, Tally } from '../study/tally.js';
import { checkUntil, judgeUntil, looks, type Until } from '../study/until.js';
import { drawRun, requireSomeSound, type Built } from '../study/vary.js';
import { now, secondsSince } from './clock.js';
import { conduct, type ConductOptions } from './conduct.js';
import { writeReport } from './exports.js';
import { FILES, toJson } from './folder.js';
import { commandLine, repeatOf, timedCompile, wholeOption, withResults } from './job.js';
import { STUDY_FILES } from './ledger.js';
import { reportAssets } from './package.js';
import type { ResultFolder } from './results/result-folder.js';
import { createWatchdog } from './watchdog.js';

export interface StudyOptions extends ConductOptions {
  /** With `until`, the most. */
  readonly runs: number;
  /** Ends the study once this interval is narrow enough. */
  readonly until?: Until;
}

/** @internal */
export interface Study {
  readonly summary: StudySummary;
  readonly tally: Tally;
  readonly channels?: Channels;
}

function timeInMode({ system }: Built, { totals: { visits, steps } }: Tally): StudySummary['timeInMode'] {
  let slot = 0;
  return Object.fromEntries(
    machinesOf(system).map(({ name, modes }) => [
      name,
      Object.fromEntries(modes.map((mode) => [mode, visits[slot++] / steps])),
    ]),
  );
}

async function studyInto(
  folder: ResultFolder | undefined,
  built: Built,
  design: number,
  options: StudyOptions,
): Promise<Study> {
  const { scenario, system } = built;
  const { report = true, until, runs: most } = options;
  if (until) checkUntil(until, new Tally(system.metrics, 0, []).rows(), system);
  await requireSomeSound(100, (run) => drawRun(built, run));

  const started = now();
  const channels = folder && report ? chooseChannels(system, scenario.recorded(system)) : undefined;
  const stops = until ? looks(most, scenario.root.at('latin').or(1).integer()) : [most];
  const enough = until && ((tally: Tally): boolean => judgeUntil(until, tally.rows(), system).met);
  const { tally, workers } = await conduct(built, { channels, stops, enough }, folder, options);
  const seconds = { design, run: secondsSince(started) };

  const [rows, runs] = [tally.rows(), tally.done];
  const { failures, warnings, switched, sketch, steps } = tally.totals;
  const statistics = statisticsOf(rows, system);
  const replay = (run: number): string => commandLine(scenario, 'run', '--run', run);
  const summary: StudySummary = {
    version: SUMMARY_VERSION,
    title: scenario.title,
    status: failures[0]?.status ?? 'ok',
    runs,
    statuses: statusCounts(rows),
    switched,
    probabilities: outcomesOf(rows, system),
    metrics: Object.fromEntries(system.metrics.map((name) => [name, statistics[name].mean])),
    statistics,
    roles: rolesOf(system),
    signals: columnsOf(scenario.recorded(system)),
    timeInMode: timeInMode(built, tally),
    worst: worstRuns(rows, system).map((worst) => ({ ...worst, command: replay(worst.run) })),
    ...(until && { until: judgeUntil(until, rows, system) }),
    seconds,
    secondsPerStep: tally.totals.seconds / steps,
    workers,
    failures,
    warnings,
    repeat: repeatOf(scenario, { runs }, commandLine(scenario, 'mc', '--runs', runs)),
  };
  folder?.write(FILES.summary, toJson(summary));
  if (folder && channels && sketch) {
    const budget = new ReportBudget(seconds.design + seconds.run, createWatchdog).finishRun();
    const { studyReport } = await import('../report/study-report.js');
    const subject = { scenario, system, summary, channels, sketch, budget };
    await writeReport(
      folder,
      await studyReport(subject, (name) => sortedOk(rows, name), replay, reportAssets()),
      options,
    );
  }
  return { summary, tally, channels };
}

/** @internal `design` is the seconds that the system took to compile. `readers` are the scenarios whose files are inputs. */
export const studyOf = (
  built: Built,
  design: number,
  options: StudyOptions,
  readers = [built.scenario],
): Promise<Study> => withResults(options, readers, STUDY_FILES, (folder) => studyInto(folder, built, design, options));

/** Runs a Monte Carlo study, as `loopwire mc` does. The results do not depend on the number of workers. */
export async function runStudy(scenario: Scenario, options: StudyOptions): Promise<StudySummary> {
  const runs = wholeOption('runs', options.runs, LIMITS.runs);
  const [system, design] = await timedCompile(scenario);
  return (await studyOf({ scenario, system }, design, { ...options, runs })).summary;
}
