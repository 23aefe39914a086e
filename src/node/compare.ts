import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { CasePicture } from '../report/compare-report.js';
import { columnsOf } from '../scenario/recorded.js';
import { BASE, HIDES_BASE, type Scenario } from '../scenario/scenario.js';
import { pair, resolutionOf, sortedDifferences, type Contender } from '../study/compare.js';
import { judgedMetrics, type Roles } from '../study/roles.js';
import type { ComparedCase, ComparisonSummary } from '../study/summary.js';
import { isRandom } from '../study/vary.js';
import { allCases, compileCases, joinCases, type Case } from './cases.js';
import { digestOf } from './checkpoint.js';
import { now } from './clock.js';
import type { ConductOptions } from './conduct.js';
import { csvPieces } from './csv.js';
import { writeReport } from './exports.js';
import { FILES, toJson } from './folder.js';
import { commandLine, heading, wholeOption, withResults } from './job.js';
import { reportAssets } from './package.js';
import type { ResultFolder } from './results/result-folder.js';
import { surveyCases } from './results/survey.js';
import { studyOf } from './study.js';

export interface CompareOptions extends ConductOptions {
  /** The first is the one that the others are paired with. `base` is the scenario as written. Default: all. */
  readonly cases?: readonly string[];
  /** Of each case. Default: 100, or 1 if nothing is random. */
  readonly runs?: number;
}

/** No two names share a folder, even on a disk that ignores the case of letters. */
const folderOf = (name: string): string =>
  `${FILES.cases}/${/^[a-z\d_-]{1,60}$/.test(name) ? name : `${name.replace(/[^\w-]/g, '_').slice(0, 60)}.${digestOf(name).slice(0, 8)}`}`;

function* tableRows(cases: readonly ComparedCase[]): Iterable<(string | number)[]> {
  for (const { name, statistics, differences } of cases) {
    for (const [metric, { count, mean, meanLow, meanHigh }] of Object.entries(statistics)) {
      const paired = differences?.[metric];
      yield [
        name,
        metric,
        count,
        mean,
        meanLow,
        meanHigh,
        ...(paired ? [paired.pairs, paired.mean, paired.low, paired.high] : ['', '', '', '']),
      ];
    }
  }
}

async function compareInto(
  results: ResultFolder | undefined,
  scenario: Scenario,
  cases: readonly Case[],
  options: CompareOptions,
): Promise<ComparisonSummary> {
  const { out, report = true, resume, onProgress } = options;
  const runs = wholeOption('runs', options.runs ?? (cases.some(isRandom) ? 100 : 1), LIMITS.runs);
  results?.lock();
  // The earlier summary of a comparison that is resumed stays until each case has been able to go on.
  const resuming = resume && results && surveyCases(results.path).size > 0;
  if (resuming) results.requireRoom();
  else results?.open();

  const started = now();
  const drawing = out !== undefined && report ? await import('../report/compare-report.js') : undefined;
  const [compared, pictures] = [[] as ComparedCase[], [] as CasePicture[]];
  const types = cases.map(({ system }) => new Set(system.netlist.nodes.map(({ block }) => block.type)));
  let first: Contender | undefined;
  let roles: Roles = {};
  for (const [i, built] of cases.entries()) {
    const { name, system } = built;
    const folder = folderOf(name);
    const progress = (done: number): void => {
      results?.touch();
      onProgress?.(i * runs + done, cases.length * runs);
    };
    const ofCase = { ...options, runs, out: out === undefined ? undefined : join(out, folder), onProgress: progress };
    const { summary, tally, channels } = await studyOf(
      built,
      built.design,
      ofCase,
      cases.map((other) => other.scenario),
    );
    const { statuses, probabilities, statistics, timeInMode, secondsPerStep, failures, warnings } = summary;
    const own = { rows: tally.rows(), system, resolution: resolutionOf(system, statistics) };
    roles = { ...roles, ...summary.roles, ...roles };
    const paired = first && pair(own, first);
    compared.push({
      name,
      folder,
      types: [...types[i]].filter((type) => types.some((others) => !others.has(type))),
      statuses,
      probabilities,
      statistics,
      resolution: own.resolution,
      timeInMode,
      secondsPerStep,
      failures,
      warnings,
      ...paired,
    });
    const { sketch } = tally.totals;
    const baseline = (first ??= own);
    const judged = judgedMetrics(roles).filter((metric) => paired?.differences[metric]);
    const differences = judged.map((metric) => [metric, sortedDifferences(own, baseline, metric)] as const);
    if (drawing && channels && sketch) pictures.push(drawing.pictureOf(built, channels, sketch, runs, differences));
  }
  const command = commandLine(scenario, 'compare', '--cases', joinCases(cases.map(({ name }) => name)), '--runs', runs);
  const design = cases.reduce((total, built) => total + built.design, 0);
  const signals = columnsOf(cases.flatMap((built) => built.scenario.recorded(built.system)));
  const summary = { ...heading(scenario, command, design, started), runs, roles, signals, cases: compared };
  if (!results) return summary;
  if (resuming) results.open([FILES.cases]);
  results.write(FILES.summary, toJson(summary));
  const heads = [
    'case',
    'metric',
    'runs',
    'mean',
    'low',
    'high',
    'pairs',
    'difference',
    'differenceLow',
    'differenceHigh',
  ];
  results.write(FILES.comparison, csvPieces(heads, tableRows(compared)));
  if (drawing) await writeReport(results, drawing.compareReport(scenario, summary, pictures, reportAssets()), options);
  return summary;
}

/** Runs the cases of a scenario on the same random draws, as `loopwire compare` does. */
export async function compareCases(scenario: Scenario, options: CompareOptions = {}): Promise<ComparisonSummary> {
  const { cases: names = allCases(scenario) } = options;
  const remedy = scenario.cases.includes(BASE) ? HIDES_BASE : 'Add "cases" to the scenario, or name two with --cases.';
  if (names.length < 2) throw new InputError(`There is only one case, and so nothing to compare. ${remedy}`);
  const cases = await compileCases(scenario, names, options.signal);
  const readers = cases.map((built) => built.scenario);
  return withResults(options, readers, [FILES.cases, FILES.comparison], (folder) =>
    compareInto(folder, scenario, cases, options),
  );
}
