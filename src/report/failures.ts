import type { FailedRun } from '../study/batch.js';
import { markup, type Content } from './markup.js';
import { section, table } from './page.js';

const MOST_FAILURES = 5;

export function failureSection(
  failures: readonly FailedRun[],
  failed: number,
  replay: (run: number) => string,
): Content {
  const shown = failures.slice(0, MOST_FAILURES);
  const rows = shown.map(({ run, status, message }) => [
    String(run),
    status,
    markup`${message}<br><code>${replay(run)}</code>`,
  ]);
  const note = failed > shown.length && `The first ${shown.length} of ${failed}; runs.csv has every run's status.`;
  return failed > 0 && section('Failed runs', note, table(['run', 'status', 'cause, and how to replay it'], rows));
}
