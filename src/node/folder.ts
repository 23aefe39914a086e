// The folder that takes the results of a run or a study.
import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../base/errors.js';
import { withFile } from './files.js';

export const FILES = {
  summary: 'summary.json',
  trace: 'trace.csv',
  mat: 'trace.mat',
  plots: 'report-svg',
  runs: 'runs.csv',
  report: 'report.html',
  checkpoint: 'checkpoint.bin',
  cases: 'compared-cases',
  comparison: 'comparison.csv',
  sweep: 'sweep.csv',
  outline: 'region-outline.csv',
  points: 'region-points.csv',
  search: 'worst-case.csv',
  replay: 'worst-case.yaml',
} as const;

/** Each kind of study leaves one of these. */
const MARKS: readonly string[] = [FILES.runs, FILES.checkpoint, FILES.cases, FILES.outline, FILES.search];
const OF_A_RUN: readonly string[] = [FILES.summary, FILES.trace, FILES.mat, FILES.report, FILES.plots];

/**
 * Leaves the folder with no earlier results, which could be mistaken for the new ones. A run's are removed. A study may
 * have taken hours, so its files move to a folder of their own, which is returned. Other files are never touched.
 */
export function prepareFolder(folder: string): string | undefined {
  return withFile(folder, () => {
    if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false)
      throw new InputError('is a file. Give a folder for the results.', [], { file: folder });
    mkdirSync(folder, { recursive: true });
    const present = Object.values(FILES).filter((name) =>
      statSync(join(folder, name), { throwIfNoEntry: false })?.[
        name === FILES.cases || name === FILES.plots ? 'isDirectory' : 'isFile'
      ](),
    );
    if (!present.some((name) => MARKS.includes(name)))
      return void present
        .filter((name) => OF_A_RUN.includes(name))
        .forEach((name) => rmSync(join(folder, name), { recursive: true }));
    let number = 1;
    while (existsSync(join(folder, `earlier-${number}`))) number++;
    const kept = join(folder, `earlier-${number}`);
    mkdirSync(kept);
    for (const name of present) renameSync(join(folder, name), join(kept, name));
    return kept;
  });
}

export function makeParentFolder(file: string): void {
  withFile(dirname(file), () => mkdirSync(dirname(file), { recursive: true }));
}

export function writeText(file: string, text: string): void {
  withFile(file, () => writeFileSync(file, text));
}

export const toJson = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
