// Going on with a study that release 0.1 began.
import { count } from '../base/text.js';
import type { Batch, Span } from '../study/batch.js';
import type { Checkpoint } from './checkpoint.js';

const MOST_REDRAWN = 100;

/**
 * The rows of such a study hold as they are. Its plots and its counts of modes are stored by position, and blocks may
 * have gained outputs and modes since. So the first runs are made again, and give the plots and any counts that no longer fit.
 */
export async function adoptCheckpoint(from: Checkpoint, runs: (span: Span) => Promise<Batch>): Promise<Checkpoint> {
  const { done, totals } = from;
  if (done === 0) return from;
  const again = await runs({ first: 1, count: Math.min(done, MOST_REDRAWN) });
  const fits = again.visits.length === totals.visits.length;
  const visits = fits ? totals.visits : Array.from(again.visits, (rows) => rows * (totals.steps / (again.steps || 1)));
  const partial = [again.sketch && 'plots', !fits && 'shares of time in each mode'].filter(Boolean);
  const message = `Release 0.1 made ${count(done, 'run')} of this study. Of those, the ${partial.join(' and the ')} cover the first ${again.count}.`;
  const notes = again.count < done && partial.length > 0 ? [{ block: '', message }] : [];
  return { ...from, totals: { ...totals, visits, sketch: again.sketch, warnings: [...totals.warnings, ...notes] } };
}
