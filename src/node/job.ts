// What running a scenario once and running it as a study have in common.
import type { System } from '../engine/system.js';
import { emptyScope, Field } from '../params/field.js';
import type { Scenario } from '../scenario/scenario.js';
import { SUMMARY_VERSION, type Heading, type Repeat } from '../study/summary.js';
import { now, secondsSince } from './clock.js';
import { FILES } from './folder.js';
import { release } from './package.js';
import { inputsOf } from './results/inputs.js';
import { ResultFolder } from './results/result-folder.js';

export interface JobOptions {
  /** The folder for the results. Without one, nothing is written. */
  readonly out?: string;
  /** False leaves out report.html. */
  readonly report?: boolean;
  /** Also writes each plot of the report as an SVG file, in report-svg/. */
  readonly svg?: boolean;
  /** Called several times a second, with the steps of a run or the runs of a study. */
  readonly onProgress?: (done: number, total: number) => void;
  /** Told where earlier results in the folder have been moved to: a study's, or a run's of which one had been edited. */
  readonly onMoved?: (folder: string, study: boolean) => void;
}

export interface CrewOptions extends JobOptions {
  /** Threads. Default: one for each core. Blocks of your own cannot be sent to a thread, so with those it is 1. */
  readonly workers?: number;
  /** The seconds after which a run is stopped, and counts as failed. Default: 600, and 1 more for each step. */
  readonly timeLimit?: number;
  /** Cancels the study, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

export const wholeOption = (name: string, value: unknown, max: number): number =>
  new Field(value, [name], emptyScope()).integer({ min: 1, max });

export async function timedCompile(scenario: Scenario): Promise<[system: System, seconds: number]> {
  const started = now();
  return [await scenario.compile(), secondsSince(started)];
}

/**
 * Lends `work` the folder `out`, if there is one, and releases it however that ends. `tables` are the files that the job
 * writes besides its summary and its report.
 */
export async function withResults<T>(
  { out, report = true, svg, onMoved }: JobOptions,
  scenarios: readonly Scenario[],
  tables: readonly string[],
  work: (folder?: ResultFolder) => Promise<T>,
): Promise<T> {
  if (out === undefined) return work();
  const writes = [...tables, FILES.summary, ...(report ? [FILES.report] : []), ...(report && svg ? [FILES.plots] : [])];
  const folder = new ResultFolder(out, { writes, inputs: () => scenarios.flatMap(inputsOf), onMoved });
  try {
    return await work(folder);
  } finally {
    folder.close();
  }
}

const shellWord = (word: string): string =>
  /^[\w./:=,@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** YAML, which is JSON but for the numbers that JSON lacks. */
export function settingText(value: unknown): string {
  if (typeof value === 'number') return String(value);
  if (typeof value === 'string' && /^[a-z][\w-]*$/i.test(value) && !/^(true|false|null)$/i.test(value)) return value;
  return JSON.stringify(value, keepInfinity);
}

/** As text, an infinite bound is an expression with the same value. */
export const keepInfinity = (_: string, value: unknown): unknown =>
  value === Infinity ? 'Inf' : value === -Infinity ? '-Inf' : value instanceof Float64Array ? [...value] : value;

/** The command line that runs a scenario with its case and settings. */
export function commandLine(scenario: Scenario, command: string, ...flags: (string | number)[]): string {
  const { source } = scenario;
  const settings = Object.entries(source.set ?? {}).flatMap(([path, value]) =>
    path === 'seed' && typeof value === 'number'
      ? ['--seed', value]
      : ['--set', `${path}=${settingText(keepInfinity('', value))}`],
  );
  const words = [
    'loopwire',
    command,
    source.file,
    ...(source.case === undefined ? [] : ['--case', source.case]),
    ...settings,
    ...(typeof source.design === 'object' ? ['--design', source.design.file] : []),
    ...(source.allowCode ? ['--allow-code'] : []),
    ...flags,
  ];
  return words.map((word) => shellWord(String(word))).join(' ');
}

export function repeatOf(scenario: Scenario, extent: Pick<Repeat, 'run' | 'runs'>, command: string): Repeat {
  const { text, file, set = {} } = scenario.source;
  return {
    loopwire: release(),
    command,
    file,
    case: scenario.source.case,
    set: JSON.parse(JSON.stringify(set, keepInfinity)) as Repeat['set'],
    seed: scenario.seed,
    ...extent,
    scenario: text,
  };
}

export const heading = (scenario: Scenario, command: string, design: number, started: number): Heading => ({
  version: SUMMARY_VERSION,
  title: scenario.title,
  seconds: { design, run: secondsSince(started) },
  repeat: repeatOf(scenario, {}, command),
});
