import type { Command } from 'commander';
import { LIMITS } from '../base/limits.js';
import { count, grouped, short } from '../base/text.js';
import { FILES } from '../node/folder.js';
import { commandLine } from '../node/job.js';
import { runStudy } from '../node/study.js';
import { describeWarning } from '../study/summary.js';
import { describeFiles, jobOptions, openScenario, wholeNumber, withJobFlags, type JobFlags } from './options.js';
import { columns, print, printJson, ProgressBar, tell } from './terminal.js';

async function mc(file: string, flags: JobFlags & { readonly runs: number; readonly workers?: number }): Promise<void> {
  const scenario = openScenario(file, flags);
  const bar = new ProgressBar('runs', 0);
  const options = { ...jobOptions(file, flags, 'mc', bar), runs: flags.runs, workers: flags.workers };
  const summary = await runStudy(scenario, options).finally(() => bar.close());
  const { title, runs, workers, statuses, switched, statistics, seconds, warnings, failures } = summary;
  for (const warning of warnings) tell(`Warning. ${describeWarning(warning)}`);
  if (failures.length > 0) {
    const [{ run, message }] = failures;
    tell(`Run ${run} is the first that failed. ${message}\nReplay it: ${commandLine(scenario, 'run', '--run', run)}`);
  }
  if (flags.json) return printJson(summary);
  const outcomes = Object.entries(statuses).flatMap(([status, n]) => (n > 0 ? `${grouped(n)} ${status}` : []));
  const rows = Object.entries(statistics).map(([name, { mean, std, min, median, max, count: n }]) => [
    n < statuses.ok ? `${name} (${count(n, 'run')})` : name,
    ...[mean, std, min, median, max].map((value) => short(value, 5)),
  ]);
  const heads = [statuses.ok < runs ? 'over the ok runs' : '', 'mean', 'std', 'min', 'median', 'max'];
  print(
    title,
    `${count(runs, 'run')} in ${short(seconds.design + seconds.run, 2)} s on ${count(workers, 'worker')}: ${outcomes.join(', ')}${switched > 0 ? `; ${switched} changed mode` : ''}`,
    ...(rows.length > 0 && statuses.ok > 0 ? columns([heads, ...rows], 1) : []),
    describeFiles(options, FILES.runs),
  );
}

export function addMc(program: Command): void {
  withJobFlags(program.command('mc'), 'out/NAME-mc')
    .description('run a Monte Carlo study')
    .argument('<scenario>', 'a YAML or JSON file')
    .option('--runs <n>', 'the number of runs', wholeNumber(1, LIMITS.runs), 100)
    .option('--workers <w>', 'the number of threads (default: one for each core)', wholeNumber(1, LIMITS.workers))
    .action(mc);
}
