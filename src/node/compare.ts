import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { CasePicture } from '../report/compare-report.js';
import { columnsOf } from '../scenario/recorded.js';
import type { Scenario } from '../scenario/scenario.js';
import { pair, resolutionOf, sortedDifferences, type Contender } from '../study/compare.js';
import { judgedMetrics, type Roles } from '../study/roles.js';
import type { ComparedCase, ComparisonSummary } from '../study/summary.js';
import { isRandom } from '../study/vary.js';
import { allCases, compileCases } from './cases.js';
import { digestOf } from './checkpoint.js';
import { now } from './clock.js';
import type { ConductOptions } from './conduct.js';
import { writeTable } from './csv.js';
import { writeReport } from './exports.js';
import { FILES, toJson, writeText } from './folder.js';
import { commandLine, heading, openFolder, wholeOption } from './job.js';
import { reportAssets } from './package.js';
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

/** Runs the cases of a scenario on the same random draws, as `loopwire compare` does. */
export async function compareCases(scenario: Scenario, options: CompareOptions = {}): Promise<ComparisonSummary> {
  const { out, report = true, resume, onProgress, cases: names = allCases(scenario) } = options;
  if (names.length < 2)
    throw new InputError(
      'There is only one case, and so nothing to compare. Add "cases" to the scenario, or name two with --cases.',
    );
  const cases = await compileCases(scenario, names, options.signal);
  const runs = wholeOption('runs', options.runs ?? (cases.some(isRandom) ? 100 : 1), LIMITS.runs);
  if (!resume || out === undefined || !existsSync(join(out, FILES.cases))) openFolder(options);

  const started = now();
  const drawing = out !== undefined && report ? await import('../report/compare-report.js') : undefined;
  const [compared, pictures] = [[] as ComparedCase[], [] as CasePicture[]];
  const types = cases.map(({ system }) => new Set(system.netlist.nodes.map(({ block }) => block.type)));
  let first: Contender | undefined;
  let roles: Roles = {};
  for (const [i, built] of cases.entries()) {
    const { name, system } = built;
    const folder = folderOf(name);
    const { summary, tally, channels } = await studyOf(built, built.design, {
      ...options,
      runs,
      out: out === undefined ? undefined : join(out, folder),
      onProgress: (done) => onProgress?.(i * runs + done, cases.length * runs),
    });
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
  const command = commandLine(scenario, 'compare', '--cases', names.join(), '--runs', runs);
  const design = cases.reduce((total, built) => total + built.design, 0);
  const signals = columnsOf(cases.flatMap((built) => built.scenario.recorded(built.system)));
  const summary = { ...heading(scenario, command, design, started), runs, roles, signals, cases: compared };
  if (out === undefined) return summary;
  writeText(join(out, FILES.summary), toJson(summary));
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
  writeTable(join(out, FILES.comparison), heads, tableRows(compared));
  if (drawing) await writeReport(out, drawing.compareReport(scenario, summary, pictures, reportAssets()), options);
  return summary;
}
