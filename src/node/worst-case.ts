import { join, relative, resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count, list, quote, suggest } from '../base/text.js';
import type { Bound, System } from '../engine/system.js';
import { Scenario } from '../scenario/scenario.js';
import { badDirection, judgedMetrics, ownerOf, rolesOf, withRole } from '../study/roles.js';
import type { WorstCaseSummary } from '../study/summary.js';
import { drawRun } from '../study/vary.js';
import { replayText } from '../study/worst/replay.js';
import { searchWorst } from '../study/worst/search.js';
import { tracksOf, type Track } from '../study/worst/tracks.js';
import type { Trial, TrialScore } from '../study/worst/trial.js';
import { now, secondsSince } from './clock.js';
import { planCrew, withCrew } from './crew.js';
import { csvPieces } from './csv.js';
import { FILES, toJson } from './folder.js';
import { commandLine, wholeOption, withResults, type CrewOptions } from './job.js';
import type { ResultFolder } from './results/result-folder.js';
import { runInto } from './run.js';

export interface WorstCaseOptions extends CrewOptions {
  /** The metric to make as small, or as large, as it can be. Default: the least margin, or else the highest cost. */
  readonly least?: string;
  readonly most?: string;
  /** How many runs the search may take. Default 1,000. */
  readonly trials?: number;
}

const MOST_BOUNDS = 200;

function chooseGoal(system: System, { least, most }: WorstCaseOptions): { metric: string; goal: 'least' | 'most' } {
  if (least !== undefined && most !== undefined)
    throw new InputError('cannot stand beside least. Give one of them.', ['most']);
  const [{ metrics }, roles] = [system, rolesOf(system)];
  const metric =
    least ?? most ?? [...withRole(roles, 'margin'), ...judgedMetrics(roles), ...withRole(roles, 'violation')].at(0);
  if (metric === undefined)
    throw new InputError(
      'The scenario has no margin and no cost. Add a monitor.constraints or a monitor.cost, or name a metric with --least or --most.',
    );
  const goal = least !== undefined || (most === undefined && badDirection(roles[metric]) < 0) ? 'least' : 'most';
  if (metrics.includes(metric)) return { metric, goal };
  throw new InputError(`is ${quote(metric)}, which is not a metric. ${suggest(metric, metrics)}`, [goal]);
}

function chooseTracks(system: System): Track[] {
  const tracks = tracksOf(system);
  if (tracks.length === 0)
    throw new InputError(
      'The scenario has no sequence to search over. Add a disturbance.uniform or a disturbance.vertex, or a scheduler that names its model.',
    );
  const entries = system.defaults.steps * tracks.reduce((total, { size }) => total + size, 0);
  if (entries <= LIMITS.searchEntries) return tracks;
  throw new InputError(
    `The sequences have ${count(entries, 'number')}, but a search takes at most ${count(LIMITS.searchEntries, 'number')}. Use fewer steps.`,
  );
}

/** The bounds of the block whose margin is sought. Other metrics have no use for them. */
function guides(system: System, metric: string): Bound[] {
  const role = rolesOf(system)[metric];
  if (role !== 'margin' && role !== 'violation') return [];
  return system.bounds.filter(({ block }) => block === ownerOf(metric)).slice(0, MOST_BOUNDS);
}

async function searchInto(
  results: ResultFolder | undefined,
  scenario: Scenario,
  options: WorstCaseOptions,
): Promise<WorstCaseSummary> {
  const { out, report, signal, onProgress } = options;
  const trials = wholeOption('trials', options.trials ?? 1000, LIMITS.runs);
  const written = { scenario, system: await scenario.compile() };
  const drawn = await drawRun(written, 1);
  const { system } = drawn;
  const [tracks, { metric, goal }] = [chooseTracks(system), chooseGoal(system, options)];
  const start = planCrew(written, {}, trials, options);
  results?.open();

  const started = now();
  const history: (string | number)[][] = [];
  const aim = { metric, sign: goal === 'most' ? 1 : -1, bounds: guides(system, metric), steps: scenario.steps, trials };
  const found = await withCrew(start, signal, (perform, { lanes }) => {
    let done = 0;
    const evaluate = async (all: readonly Trial[]): Promise<TrialScore[]> => {
      const size = Math.ceil(all.length / lanes);
      const shares = Array.from({ length: Math.ceil(all.length / size) }, (_, i) =>
        all.slice(i * size, (i + 1) * size),
      );
      const scores = await Promise.all(shares.map((share) => perform('trials', share)));
      onProgress?.((done += all.length), trials);
      return scores.flat();
    };
    return searchWorst(tracks, aim, scenario.seed, evaluate, (trial, { status, value }) =>
      history.push([trial, status, value]),
    );
  });

  const blocks = tracks.map(({ node }) => node.name);
  const what = found.score.status === 'ok' ? `give the ${goal} ${metric}` : `end the run as "${found.score.status}"`;
  const description = `The values of ${list(blocks)} that ${what}, in a search of ${count(found.trials, 'run')}. A search can miss worse ones.`;
  // The saved scenario lies elsewhere, so it says where its paths start.
  const [{ disk, contents, allowCode }, folder] = [scenario.root.scope.files, resolve(out ?? '')];
  const home = disk && (contents.size > 0 || allowCode) ? relative(folder, disk.folder) || '.' : undefined;
  const text = replayText(drawn.scenario, tracks, found, metric, description, home);
  const file = join(out ?? '', FILES.replay);
  results?.write(FILES.search, csvPieces(['trial', 'status', metric], history));
  results?.write(FILES.replay, text);
  if (found.score.hung !== undefined) {
    throw new InputError(
      `The search met a run that does not end. ${found.score.hung}${out === undefined ? '' : ` It is saved as ${file}.`}`,
    );
  }
  const command = commandLine(scenario, 'worst-case', `--${goal}`, metric, '--trials', trials);
  const search = {
    metric,
    goal,
    trials: found.trials,
    blocks,
    seconds: secondsSince(started),
    command,
    scenario: text,
  };
  // What is reported is the saved scenario's own run, so it is sure to replay.
  const replay = new Scenario({ text, file, allowCode, contents, folder: disk && folder }, scenario.catalogue);
  const summary = {
    ...(await runInto(() => results, replay, { report, svg: options.svg, inherited: scenario.notes })),
    search,
  };
  results?.write(FILES.summary, toJson(summary));
  return summary;
}

/** Searches for the admissible disturbances and parameters that hurt most, as `loopwire worst-case` does. */
export function findWorstCase(scenario: Scenario, options: WorstCaseOptions = {}): Promise<WorstCaseSummary> {
  return withResults(options, [scenario], [FILES.search, FILES.replay, FILES.trace], (folder) =>
    searchInto(folder, scenario, options),
  );
}
