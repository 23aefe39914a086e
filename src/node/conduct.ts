// Gets the rows of a study: from the folder, as far as it holds them, and from a crew for the rest.
import { join } from 'node:path';
import { InputError, messageOf } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import { columnsOf, type Batch, type Plan, type Span } from '../study/batch.js';
import { layoutOf } from '../study/layout.js';
import { Tally } from '../study/tally.js';
import type { Built } from '../study/vary.js';
import { adoptTotals } from './adopt.js';
import { fingerprintOf, type Checkpoint } from './checkpoint.js';
import { planCrew, withCrew, type Crew, type RemoteOptions } from './crew.js';
import { FILES } from './folder.js';
import type { CrewOptions } from './job.js';
import { findCheckpoint, Ledger, STUDY_FILES } from './ledger.js';
import type { ResultFolder } from './results/result-folder.js';
import { restoreRows } from './stored-rows.js';

export interface ConductOptions extends CrewOptions, RemoteOptions {
  /** Goes on with the study in `out`, which must be of the same scenario. If there is none, it starts one. */
  readonly resume?: boolean;
}

export interface Course extends Plan {
  /** The numbers of runs at which it may end, in rising order. */
  readonly stops: readonly number[];
  enough?(tally: Tally): boolean;
}

/** Batches wait in memory for those before them, so no more than this many start beyond a slow one, for each lane. */
const MOST_AHEAD = 50;

/** Returns a function that runs the rows after `tally.done`, up to `end`, in batches that it sizes by their speed. */
function dispatcher(
  crew: Crew,
  perform: (span: Span) => Promise<Batch>,
  tally: Tally,
  inOrder: (batch: Batch) => void,
): (end: number) => Promise<void> {
  let size = 1;
  return (end) =>
    new Promise((resolve, reject) => {
      let [next, busy, held, over] = [tally.done + 1, 0, 0, false];
      const finish = (settle: () => void): void => {
        over = true;
        settle();
      };
      const take = (batch: Batch): void => {
        if (over) return;
        busy--;
        size = Math.ceil(batch.count * Math.min(4, crew.taskSeconds / batch.seconds));
        tally.add(batch, (due) => {
          held--;
          inOrder(due);
        });
        fill();
      };
      const fill = (): void => {
        if (tally.done === end) return finish(resolve);
        for (; next <= end && busy < crew.lanes && held < MOST_AHEAD * crew.lanes; busy++, held++) {
          // Batches shrink towards the end, so that all workers finish together.
          const runs = Math.min(size, Math.ceil((end - next + 1) / crew.lanes));
          perform({ first: (next += runs) - runs, count: runs })
            .then(take)
            .catch((error: Error) => finish(() => reject(error)));
        }
      };
      fill();
    });
}

/** The rows do not depend on who ran them, nor on how often the study was interrupted. */
export async function conduct(
  built: Built,
  course: Course,
  folder: ResultFolder | undefined,
  options: ConductOptions,
): Promise<{ tally: Tally; workers: number }> {
  const { resume, signal, onProgress } = options;
  const { stops, enough, channels, grid } = course;
  const [columns, most] = [columnsOf(built, grid), stops[stops.length - 1]];
  if (most * columns.length > LIMITS.studyEntries) {
    throw new InputError(
      `${count(most, 'run')} of ${count(columns.length, 'metric')} are more than ${count(LIMITS.studyEntries, 'value')}, which is the limit. Use fewer runs or monitors.`,
    );
  }
  if (resume && !folder) throw new InputError('needs the folder of the study. Give out.', ['resume']);
  const start = planCrew(built, { channels, grid }, most, options);
  const fingerprint = (found?: Checkpoint): string => fingerprintOf(built.scenario, grid, found);
  folder?.lock();
  const found = resume && folder ? findCheckpoint(folder.path, fingerprint, most, channels !== undefined) : undefined;
  const tally = new Tally(columns, most, built.system.warnings);
  const from = found && folder && { ...found, ...restoreRows(join(folder.path, FILES.runs), found, tally) };

  return withCrew(start, signal, async (perform, crew) => {
    const runs = (span: Span): Promise<Batch> =>
      perform('runs', span).catch((error: unknown) => {
        if (error instanceof InputError || signal?.aborted) throw error;
        const kept = folder ? ' The runs so far are kept: add --resume to go on.' : '';
        throw new Error(`A worker crashed: ${messageOf(error)}.${kept}`, { cause: error });
      });
    if (folder && from) {
      const stored = { folder: folder.path, checkpoint: from, columns: from.columns, tally };
      tally.totals = await adoptTotals(stored, built.system, course, runs);
    }
    folder?.open(from && STUDY_FILES);
    const ledger =
      folder && new Ledger(folder, { fingerprint: fingerprint(), layout: layoutOf(built.system, course) }, tally, from);
    const runUpTo = dispatcher(crew, runs, tally, (batch) => {
      ledger?.add(batch);
      folder?.touch();
      onProgress?.(tally.done, stops.find((stop) => stop >= tally.done) ?? most);
    });
    try {
      for (const stop of stops.filter((runs) => runs >= tally.done)) {
        await runUpTo(stop);
        if (enough?.(tally)) break;
      }
    } finally {
      ledger?.close();
    }
    return { tally, workers: crew.workers };
  });
}
