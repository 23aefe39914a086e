// Stops code that never returns, on whichever thread it runs. Node can do that only to a script, so one calls the work.
import { Script } from 'node:vm';
import { short } from '../base/text.js';
import { SLICE_SECONDS, type Watchdog } from '../study/watchdog.js';

/** The script finds its work under this global key. A context of its own would take a millisecond to make. */
const WORK = 'loopwire.work';

export function createWatchdog(seconds: number, message?: string): Watchdog {
  const script = new Script(`globalThis[Symbol.for('${WORK}')]()`);
  const timeout = Math.min(Math.ceil(1000 * (seconds + SLICE_SECONDS)), 2 ** 31 - 1);
  return <T>(work: () => T): T => {
    (globalThis as Record<symbol, unknown>)[Symbol.for(WORK)] = work;
    try {
      return script.runInThisContext({ timeout, displayErrors: false }) as T;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      throw new Error(
        message ?? `It was stopped at the time limit of ${short(seconds)} s. If it is only slow, raise --time-limit.`,
        { cause: error },
      );
    }
  };
}
