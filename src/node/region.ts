import { InputError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { emptyScope, Field } from '../params/field.js';
import { BASE, type Scenario } from '../scenario/scenario.js';
import { findRegion, planesOf, type Effort, type Region, type RegionPicture } from '../study/region/region.js';
import { chooseSpace, moversOf, perState, restOf, type SpaceOptions } from '../study/region/space.js';
import { describeWarning, type RegionSummary } from '../study/summary.js';
import { drawRun } from '../study/vary.js';
import type { Perform } from '../study/workshop.js';
import { compileCases, joinCases, type Case } from './cases.js';
import { now } from './clock.js';
import { planCrew, withCrew } from './crew.js';
import { csvPieces } from './csv.js';
import { writeReport } from './exports.js';
import { FILES, toJson } from './folder.js';
import { commandLine, heading, withResults, type CrewOptions } from './job.js';
import { reportAssets } from './package.js';
import type { ResultFolder } from './results/result-folder.js';

export interface RegionOptions extends CrewOptions, SpaceOptions, Partial<Effort> {
  /** Overlaid in one plot. `base` is the scenario as written. Default: the scenario alone. */
  readonly cases?: readonly string[];
}

const MOST_TASKS = 10_000;
/** About as many tasks as one case takes; how many it will be is not known beforehand. */
const USUAL_TASKS = 300;
const FLAGS = ['cases', 'plant', 'states', 'centre', 'within', 'tolerance', 'rays', 'points', 'settle'] as const;

function readEffort({ tolerance = 1e-3, rays = 300, points = 100, settle = 0.05 }: RegionOptions): Effort {
  const root = new Field({ tolerance, rays, points, settle }, [], emptyScope());
  return {
    tolerance: root.at('tolerance').number({ min: 1e-6, max: 0.5 }),
    rays: root.at('rays').integer({ min: 2, max: MOST_TASKS }),
    points: root.at('points').integer({ min: 0, max: MOST_TASKS }),
    settle: root.at('settle').number({ above: 0 }),
  };
}

async function regionsInto(
  folder: ResultFolder | undefined,
  scenario: Scenario,
  cases: readonly Case[],
  effort: Effort,
  options: RegionOptions,
): Promise<RegionSummary> {
  const { report = true, signal, onProgress } = options;
  const names = cases.map(({ name }) => name);
  const started = now();
  const systems = await Promise.all(cases.map(async (built) => (await drawRun(built, 1)).system));
  const space = chooseSpace(systems[0], options);
  const size = space.within.length;
  const plans = cases.map((built, i) => {
    const { x0, movers } = moversOf(systems[i], options.plant);
    if (x0.length !== size)
      throw new InputError(
        `has ${quote(built.name)}, whose plant has ${x0.length} states, not ${size}. Leave it out.`,
        ['cases'],
      );
    const centres = options.centre
      ? [perState('centre', options.centre, size)]
      : [restOf(systems[i], options.plant), x0];
    return { x0, movers, centres, start: planCrew(built, {}, Infinity, options) };
  });
  folder?.open();

  const [regions, pictures] = [[] as (Region & { name: string })[], [] as RegionPicture[]];
  for (const [i, plan] of plans.entries()) {
    const { outlines, points, ...region } = await withCrew(plan.start, signal, (perform) => {
      let tasks = 0;
      const counted: Perform = (kind, task) => {
        const result = perform(kind, task);
        const step = (): void =>
          onProgress?.(100 * i + Math.floor(99 * (1 - Math.exp(-++tasks / USUAL_TASKS))), 100 * plans.length);
        return result.then((value) => (step(), value)) as typeof result;
      };
      return findRegion(space, plan, effort, scenario.seed, counted);
    });
    onProgress?.(100 * (i + 1), 100 * plans.length);
    const notes = cases[i].scenario.notes.map(describeWarning);
    regions.push({ name: names[i], ...region, warnings: [...notes, ...region.warnings] });
    pictures.push({ outlines, points });
  }
  const given = { ...options, cases: options.cases && joinCases(options.cases) };
  const flags = FLAGS.flatMap((flag) => (given[flag] === undefined ? [] : [`--${flag}=${String(given[flag])}`]));
  const design = cases.reduce((total, built) => total + built.design, 0);
  const summary = {
    ...heading(scenario, commandLine(scenario, 'region', ...flags), design, started),
    states: space.names,
    within: space.axes.map((entry) => space.within[entry]),
    cases: regions,
  };
  if (!folder) return summary;
  const planes = planesOf(space);
  const corners = pictures.flatMap(({ outlines }, i) =>
    outlines.flatMap((outline, p) =>
      outline.map((corner) => [names[i], ...planes[p].map((axis) => space.names[axis]), ...corner]),
    ),
  );
  folder.write(FILES.outline, csvPieces(['case', 'across', 'up', 'x', 'y'], corners));
  const tried = pictures.flatMap(({ points }, i) => points.map(({ at, outcome }) => [names[i], outcome, ...at]));
  folder.write(FILES.points, csvPieces(['case', 'outcome', ...space.names], tried));
  folder.write(FILES.summary, toJson(summary));
  if (report) {
    const { regionReport } = await import('../report/region-report.js');
    await writeReport(folder, regionReport(scenario, summary, planes, pictures, reportAssets()), options);
  }
  return summary;
}

/** Finds the initial states from which a loop is feasible, and those from which it converges, as `loopwire region` does. */
export async function findRegions(scenario: Scenario, options: RegionOptions = {}): Promise<RegionSummary> {
  const effort = readEffort(options);
  const cases = await compileCases(scenario, options.cases ?? [scenario.source.case ?? BASE], options.signal);
  const readers = cases.map((built) => built.scenario);
  return withResults(options, readers, [FILES.outline, FILES.points], (folder) =>
    regionsInto(folder, scenario, cases, effort, options),
  );
}
