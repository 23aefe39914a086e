// Shows long designs on standard error, and holds them to --design-time-limit.
import { short } from '../base/text.js';
import { watchDesigns, type DesignProgress } from '../engine/design-watch.js';
import { createWatchdog } from '../node/watchdog.js';
import { plain, tell } from './terminal.js';

/** A log gets a line this often, in seconds. */
const LOG_PERIOD = 5;

export function showDesigns(timeLimit: number | undefined): void {
  let due = 0;
  function onProgress({ block, stage, seconds, timeLimit: limit, done }: DesignProgress): void {
    const { isTTY, columns } = process.stderr;
    const line = `Designing ${block}: ${Math.floor(seconds)} s of at most ${short(limit)}${stage && `; ${stage}`}`;
    if (isTTY) process.stderr.write(`\r${done ? '' : plain(line).slice(0, (columns || 80) - 1)}\x1b[K`);
    else if (done) due = 0;
    else if (seconds >= due) {
      tell(line);
      due = seconds + LOG_PERIOD;
    }
  }
  watchDesigns({
    timeLimit,
    onProgress,
    enforce: (work, seconds, message) => createWatchdog(seconds, message)(work),
    setting: '--design-time-limit',
  });
}
