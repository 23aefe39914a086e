import type { Command } from 'commander';
import { LIMITS } from '../base/limits.js';
import { count, short } from '../base/text.js';
import { compareCases } from '../node/compare.js';
import { FILES } from '../node/folder.js';
import { describeWarning } from '../study/summary.js';
import { comparisonTable, differenceTable } from '../study/words.js';
import {
  describeFiles,
  nameList,
  openScenario,
  studyOptions,
  wholeNumber,
  withStudyFlags,
  type StudyFlags,
} from './options.js';
import { columns, print, printJson, ProgressBar, tell } from './terminal.js';

async function compare(file: string, flags: StudyFlags & { readonly cases?: string[] }): Promise<void> {
  const bar = new ProgressBar('runs', 0);
  const options = { ...studyOptions(file, flags, 'compare', bar), runs: flags.runs, cases: flags.cases };
  const summary = await compareCases(openScenario(file, flags), options).finally(() => bar.close());
  const { title, cases, runs, seconds } = summary;
  for (const { name, warnings } of cases)
    for (const warning of warnings) tell(`Warning. Case ${name}. ${describeWarning(warning)}`);
  if (flags.json) return printJson(summary);
  const differences = differenceTable(summary, false);
  print(
    title,
    `${count(runs, 'run')} of each case, on the same draws, in ${short(seconds.design + seconds.run, 2)} s`,
    ...columns(comparisonTable(summary), 1),
    ...(differences.length > 1 ? ['', ...columns(differences, 2)] : []),
    describeFiles(options, FILES.comparison),
  );
}

export function addCompare(program: Command): void {
  withStudyFlags(program.command('compare'), 'compare')
    .description("run the scenario's cases on the same random draws")
    .option(
      '--cases <a,b,...>',
      'these cases, each paired with the first; "base" is the scenario as written (default: all)',
      nameList,
    )
    .option(
      '--runs <n>',
      'the runs of each case (default: 100, or 1 if nothing is random)',
      wholeNumber(1, LIMITS.runs),
    )
    .action(compare);
}
