// The names of the files that hold results.
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { withFile, writeWhole } from './files.js';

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

export function makeParentFolder(file: string): void {
  withFile(dirname(file), () => mkdirSync(dirname(file), { recursive: true }));
}

/** For a file outside a folder of results. The caller has made sure that it may be replaced. */
export function writeText(file: string, text: string): void {
  makeParentFolder(file);
  writeWhole(file, [text]);
}

export const toJson = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
