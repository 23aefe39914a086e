// Stops code that never returns, on whichever thread it runs. Node can do that only to a script, so one calls the work.
import { createContext, Script } from 'node:vm';
import { short } from '../base/text.js';
import { SLICE_SECONDS, type Watchdog } from '../study/watchdog.js';

export function createWatchdog(seconds: number, message?: string): Watchdog {
  const [script, context] = [new Script('work()'), createContext({})];
  const timeout = Math.min(Math.ceil(1000 * (seconds + SLICE_SECONDS)), 2 ** 31 - 1);
  return <T>(work: () => T): T => {
    context.work = work;
    try {
      return script.runInContext(context, { timeout, displayErrors: false }) as T;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      throw new Error(
        message ?? `It was stopped at the time limit of ${short(seconds)} s. If it is only slow, raise --time-limit.`,
        { cause: error },
      );
    }
  };
}
