// The failure rules that every on-line controller follows.
import { createMachine } from 'xstate';
import { list } from '../../../src/base/text.js';
import type { RunContext } from '../../../src/engine/block.js';
import type { SolveStatus } from '../../../src/optim/conic.js';
import * as param from '../../../src/param.js';

export const failoverModes = createMachine({
  id: 'mpc',
  initial: 'online',
  states: {
    online: { on: { failed: 'backup' } },
    backup: { on: { solved: 'online' } },
  },
});

export const onFailureParam = param
  .choice(
    'What to do when a problem after the first has no solution: play the last certified policy, or end the run.',
    ['backup', 'stop'],
  )
  .default('backup');

export const failoverMetrics = {
  solves: 'The number of steps at which the problem was posed.',
  backups: 'How many of them were played in mode `backup`.',
  stalls: 'How many of them the solver could neither solve nor prove infeasible.',
};

export interface Policy {
  /** Poses this step's problem. Only if the answer is `optimal` does it write the outputs and keep the new policy. */
  solve(): SolveStatus;
  /** Writes the input that the last kept policy gives. */
  backup(): void;
  /** After an infeasible problem, the constraints at fault. */
  conflict(): string[];
}

type Context = Pick<
  RunContext<{ readonly onFailure: 'backup' | 'stop' }, never, never, unknown, unknown>,
  'params' | 'modes' | 'fail'
> & { readonly terse?: boolean };

function explain(names: readonly string[]): string {
  const shown = names.length > 6 ? [...names.slice(0, 5), `${names.length - 5} more`] : names;
  const fault =
    names.length === 0
      ? ''
      : names.length === 1
        ? `: ${names[0]} cannot be met`
        : `: ${list(shown)} cannot be met together`;
  const longer = names.some((name) => name.includes('terminal')) ? ' lengthen the horizon,' : '';
  return `The problem is infeasible${fault}. Start nearer the target,${longer} or relax the constraints.`;
}

const STALLED =
  'The solver stalled: it found neither a solution nor a proof that there is none. This happens at the very edge of feasibility; start nearer the target, or relax the constraints.';

/** Ends the run on a problem that has no solution. */
export const giveUp = (
  { fail, terse }: Pick<Context, 'fail' | 'terse'>,
  status: SolveStatus,
  conflict: () => string[],
): never => (status === 'infeasible' ? fail('infeasible', explain(terse ? [] : conflict())) : fail('error', STALLED));

export function failover(
  { params, modes, fail, terse }: Context,
  policy: Policy,
): { output(): void; metrics(): Record<keyof typeof failoverMetrics, number> } {
  const counts = { solves: 0, backups: 0, stalls: 0 };
  return {
    output() {
      const status = policy.solve();
      counts.solves++;
      if (status === 'optimal') {
        if (modes.current === 'backup') modes.send('solved', 'the problem is solved again');
        return;
      }
      const infeasible = status === 'infeasible';
      if (!infeasible) counts.stalls++;
      if (counts.solves === 1 || params.onFailure === 'stop') giveUp({ fail, terse }, status, () => policy.conflict());
      if (modes.current !== 'backup')
        modes.send('failed', infeasible ? 'the problem is infeasible' : 'the solver stalled');
      counts.backups++;
      policy.backup();
    },
    metrics: () => ({ ...counts }),
  };
}
