import { createMachine } from 'xstate';

/**
 * `online` solves with the ingredients that it has, `adaptive-update` with those of a new estimate, and `backup` with
 * the last estimate that was accepted.
 */
export const adaptiveModes = createMachine({
  id: 'mpc',
  initial: 'online',
  states: {
    online: { on: { accepted: 'adaptive-update', refused: 'backup' } },
    backup: { on: { accepted: 'adaptive-update', settled: 'online' } },
    'adaptive-update': { on: { settled: 'online', refused: 'backup' } },
  },
});

export const MODE_AFTER = { settled: 'online', accepted: 'adaptive-update', refused: 'backup' } as const;

/** What a step came to, and why. */
export interface Outcome {
  readonly event: keyof typeof MODE_AFTER;
  readonly cause: string;
}
