import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import type { System } from '../engine/system.js';
import type { Scenario } from '../scenario/scenario.js';
import { indicesAt, pointCount, settingsAt, type Grid } from '../study/grid.js';
import { outcomesOf, statisticsOf } from '../study/outcomes.js';
import { rolesOf } from '../study/roles.js';
import type { SweepPoint, SweepSummary } from '../study/summary.js';
import { statusCounts, type Rows } from '../study/tally.js';
import { drawRun, isRandom, requireSomeSound, vary, type Built } from '../study/vary.js';
import { now } from './clock.js';
import { conduct, type ConductOptions } from './conduct.js';
import { csvPieces } from './csv.js';
import { writeReport } from './exports.js';
import { FILES, toJson } from './folder.js';
import { commandLine, heading, keepInfinity, settingText, timedCompile, wholeOption, withResults } from './job.js';
import { STUDY_FILES } from './ledger.js';
import { reportAssets } from './package.js';
import type { ResultFolder } from './results/result-folder.js';

export interface SweepOptions extends ConductOptions {
  /** One or two paths, each with its values. */
  readonly over: Readonly<Record<string, readonly unknown[]>>;
  /** At each point, on the same random draws. Default: 20, or 1 if nothing is random. */
  readonly runs?: number;
}

function readAxes({ scenario }: Built, over: SweepOptions['over']): Grid['axes'] {
  const refuse = (detail: string): never => {
    throw new InputError(detail, ['over']);
  };
  const axes = Object.entries(over ?? {}).map(([path, values]) => {
    if (!Array.isArray(values) || values.length === 0) refuse(`has no values for ${path}. Give a list.`);
    if (!scenario.root.at('draws').at(path).missing)
      refuse(`names ${path}, which is also drawn, so the sweep would have no effect. Remove the draw.`);
    return { path, values };
  });
  if (axes.length < 1 || axes.length > 2) refuse(`has ${count(axes.length, 'setting')}. Give one or two.`);
  const points = pointCount({ axes, runs: 1 });
  if (points > LIMITS.sweepPoints)
    refuse(`makes ${count(points, 'point')}, but the limit is ${count(LIMITS.sweepPoints, 'point')}. Use fewer.`);
  return axes;
}

function describePoint(values: readonly unknown[], rows: Rows, system: System): SweepPoint {
  const statistics = Object.entries(statisticsOf(rows, system)).map(
    ([name, { mean, meanLow, meanHigh, min, max }]) => [name, { mean, meanLow, meanHigh, min, max }] as const,
  );
  return {
    values,
    statuses: statusCounts(rows),
    probabilities: outcomesOf(rows, system),
    statistics: Object.fromEntries(statistics),
  };
}

function pointTable({ axes, points }: SweepSummary): Iterable<string> {
  const cells = ({ probabilities, statistics }: SweepPoint): [string, number][] =>
    [
      ...Object.entries(probabilities).map(([name, { estimate, low, high }]) => [name, estimate, low, high] as const),
      ...Object.entries(statistics).map(
        ([name, { mean, meanLow, meanHigh }]) => [name, mean, meanLow, meanHigh] as const,
      ),
    ].flatMap(([name, ...numbers]) =>
      ['', ':low', ':high'].map((end, i): [string, number] => [name + end, numbers[i]]),
    );
  const text = (value: unknown): string | number =>
    typeof value === 'number' || typeof value === 'string' ? value : settingText(value);
  return csvPieces(
    [...axes.map(({ path }) => path), ...cells(points[0]).map(([name]) => name)],
    points.map((point) => [...point.values.map(text), ...cells(point).map(([, value]) => value)]),
  );
}

async function sweepInto(
  folder: ResultFolder | undefined,
  scenario: Scenario,
  options: SweepOptions,
): Promise<SweepSummary> {
  const { report = true } = options;
  const [system, design] = await timedCompile(scenario);
  const built = { scenario, system };
  const axes = readAxes(built, options.over);
  const total = pointCount({ axes, runs: 1 });
  let random = isRandom(built);
  await requireSomeSound(total, async (point) => {
    const varied = await vary(built, settingsAt({ axes, runs: 1 }, point - 1));
    await requireSomeSound(100, (run) => drawRun(varied, run));
    random ||= isRandom(varied);
  });
  const runs = wholeOption('runs', options.runs ?? (random ? 20 : 1), Math.floor(LIMITS.runs / total));
  const grid = { axes, runs };

  const started = now();
  const { tally } = await conduct(built, { grid, stops: [total * runs] }, folder, options);
  const points = Array.from({ length: total }, (_, point) =>
    describePoint(
      indicesAt(grid, point).map((index, i) => axes[i].values[index]),
      tally.rows(point * runs, (point + 1) * runs),
      system,
    ),
  );
  const flags = axes.flatMap(({ path, values }) => ['--over', `${path}=${JSON.stringify(values, keepInfinity)}`]);
  const { failures, warnings } = tally.totals;
  const command = commandLine(scenario, 'sweep', ...flags, '--runs', runs);
  const summary = {
    ...heading(scenario, command, design, started),
    ...grid,
    roles: rolesOf(system),
    points,
    failures,
    warnings,
  };
  if (!folder) return summary;
  folder.write(FILES.summary, toJson(summary));
  folder.write(FILES.sweep, pointTable(summary));
  if (report) {
    const { sweepReport } = await import('../report/sweep-report.js');
    await writeReport(
      folder,
      sweepReport(scenario, summary, (row) => replayOfRow(scenario, grid, row), reportAssets()),
      options,
    );
  }
  return summary;
}

/** Runs a scenario over a grid of one or two settings, as `loopwire sweep` does. */
export function runSweep(scenario: Scenario, options: SweepOptions): Promise<SweepSummary> {
  return withResults(options, [scenario], [...STUDY_FILES, FILES.sweep], (folder) =>
    sweepInto(folder, scenario, options),
  );
}

/** @internal The command that replays a row of a sweep's runs.csv. */
export function replayOfRow(scenario: Scenario, grid: Grid, row: number): string {
  const settings = settingsAt(grid, Math.floor((row - 1) / grid.runs));
  const flags = settings.flatMap(([path, value]) => ['--set', `${path}=${settingText(value)}`]);
  return commandLine(scenario, 'run', ...flags, '--run', 1 + ((row - 1) % grid.runs));
}
