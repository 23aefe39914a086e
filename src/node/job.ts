// What running a scenario once and running it as a study have in common.
import type { System } from '../engine/system.js';
import { emptyScope, Field } from '../params/field.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Repeat } from '../study/summary.js';
import { prepareFolder } from './folder.js';
import { release } from './package.js';

export interface JobOptions {
  /** The folder for the results. Without one, nothing is written. */
  readonly out?: string;
  /** False leaves out report.html. */
  readonly report?: boolean;
  /** Called several times a second, with the steps of a run or the runs of a study. */
  readonly onProgress?: (done: number, total: number) => void;
  /** Told where an earlier study in the folder has been moved to. */
  readonly onMoved?: (folder: string) => void;
}

export const secondsSince = (start: number): number => Math.round(1000 * (performance.now() - start)) / 1e6;

export const wholeOption = (name: string, value: unknown, max: number): number =>
  new Field(value, [name], emptyScope()).integer({ min: 1, max });

export async function timedCompile(scenario: Scenario): Promise<[system: System, seconds: number]> {
  const started = performance.now();
  return [await scenario.compile(), secondsSince(started)];
}

export function openFolder({ out, onMoved }: JobOptions): void {
  const moved = out === undefined ? undefined : prepareFolder(out);
  if (moved) onMoved?.(moved);
}

const shellWord = (word: string): string =>
  /^[\w./:=,@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** YAML, which is JSON but for the numbers that JSON lacks. */
function settingText(value: unknown): string {
  if (typeof value === 'number') return String(value);
  if (typeof value === 'string' && /^[a-z][\w-]*$/i.test(value) && !/^(true|false|null)$/i.test(value)) return value;
  return JSON.stringify(value, keepInfinity);
}

/** As text, an infinite bound is an expression with the same value. */
const keepInfinity = (_: string, value: unknown): unknown =>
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
    ...flags,
  ];
  return words.map((word) => shellWord(String(word))).join(' ');
}

export function repeatOf(scenario: Scenario, extent: { readonly run: number } | { readonly runs: number }): Repeat {
  const { text, file, set = {} } = scenario.source;
  const command =
    'runs' in extent
      ? commandLine(scenario, 'mc', '--runs', extent.runs)
      : commandLine(scenario, 'run', ...(extent.run > 1 ? ['--run', extent.run] : []));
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
