// The mode machine of every controller. Its guards read what a step has found, and the mode decides which law acts.
import { createMachine, type AnyStateMachine } from 'xstate';
import { list } from '../base/text.js';
import type { RunContext } from '../engine/block.js';
import type { Modes } from '../engine/modes.js';
import type { SolveStatus } from '../optim/conic.js';
import { choice } from '../params/param.js';

/** What can be known of a step, as bits. The first two are known before its problem is posed, and the rest after. */
export const ACTIVE = 1;
export const IN_TERMINAL_SET = 2;
export const ATTEMPTED = 4;
export const SOLVED = 8;
/** It was solved, but only with older ingredients than the controller has. */
export const DEGRADED = 16;
/** It was solved with new ingredients. */
export const UPDATED = 32;

/** Apply the input just found, play the last policy, apply the terminal policy, or hold what the plant last got. */
export type Action = 'solution' | 'policy' | 'terminal' | 'hold';

const ACTIONS: Readonly<Record<string, Action>> = {
  online: 'solution',
  backup: 'policy',
  terminal: 'terminal',
  'adaptive-update': 'solution',
  idle: 'hold',
};

/** The modes that a block may have besides `online` and `backup`. */
export type FurtherMode = 'terminal' | 'adaptive-update' | 'idle';

const having =
  (wanted: number, barred = 0) =>
  ({ event }: { event: unknown }): boolean =>
    ((event as { facts: number }).facts & (wanted | barred)) === wanted;

const GUARDS = {
  inactive: having(0, ACTIVE),
  active: having(ACTIVE),
  'in the terminal set': having(ACTIVE | IN_TERMINAL_SET),
  'outside the terminal set': having(ACTIVE, IN_TERMINAL_SET),
  solved: having(SOLVED, DEGRADED | UPDATED),
  'solved with a new estimate': having(SOLVED | UPDATED, DEGRADED),
  'not solved': (given: { event: unknown }) => !having(SOLVED, DEGRADED)(given),
};

const machines = new Map<string, AnyStateMachine>();

/** The event `step` opens each step, and `answer` follows its problem. */
export function machineWith(further: readonly FurtherMode[]): AnyStateMachine {
  const known = machines.get(further.join());
  if (known) return known;
  const modes = ['online', 'backup', ...further];
  const from = (mode: string, ...ways: [target: string, guard: keyof typeof GUARDS][]): object[] =>
    ways.flatMap(([target, guard]) => (target !== mode && modes.includes(target) ? { target, guard } : []));
  const waysOut = (mode: string): object => {
    if (mode === 'idle') return { step: from(mode, ['online', 'active']) };
    if (mode === 'terminal') return { step: from(mode, ['idle', 'inactive'], ['online', 'outside the terminal set']) };
    return {
      step: from(mode, ['idle', 'inactive'], ['terminal', 'in the terminal set']),
      answer: from(
        mode,
        ['online', 'solved'],
        ['adaptive-update', 'solved with a new estimate'],
        ['backup', 'not solved'],
      ),
    };
  };
  const states = Object.fromEntries(modes.map((mode) => [mode, { on: waysOut(mode) }]));
  const machine = createMachine({ id: 'mpc', initial: 'online', states } as never, { guards: GUARDS });
  machines.set(further.join(), machine);
  return machine;
}

const eventOf = (facts: number): { type: string; facts: number } => ({
  type: facts & ATTEMPTED ? 'answer' : 'step',
  facts,
});

/** For each machine and mode, whether its guards let each set of facts change the mode: 1 yes, -1 no, 0 not yet asked. */
const verdicts = new WeakMap<AnyStateMachine, Record<string, Int8Array>>();

/** Tells a running machine the facts of each step. A send costs microseconds, so facts that its guards pass over are not sent. */
export class ModeSwitch {
  action: Action = 'solution';
  private readonly known: Record<string, Int8Array>;
  private changes: Int8Array;

  constructor(
    private readonly machine: AnyStateMachine,
    private readonly modes: Modes,
  ) {
    this.known = verdicts.get(machine) ?? {};
    verdicts.set(machine, this.known);
    this.changes = this.known[modes.current] ??= new Int8Array(2 * UPDATED);
  }

  tell(facts: number, cause: string): void {
    if (this.changes[facts] >= 0) this.consult(facts, cause);
  }

  private consult(facts: number, cause: string): void {
    const { machine, modes } = this;
    this.changes[facts] ||= machine.resolveState({ value: modes.current, context: {} }).can(eventOf(facts)) ? 1 : -1;
    if (this.changes[facts] < 0) return;
    modes.send(eventOf(facts), cause);
    this.action = ACTIONS[modes.current];
    this.changes = this.known[modes.current] ??= new Int8Array(2 * UPDATED);
  }
}

/** Why a mode changes after a problem with this status. */
export const causeOf = (status: SolveStatus): string =>
  status === 'optimal'
    ? 'the problem is solved again'
    : status === 'infeasible'
      ? 'the problem is infeasible'
      : 'the solver stalled';

export const onFailureParam = choice(
  'What to do when a problem after the first has no solution: play the last certified policy, or end the run.',
  ['backup', 'stop'],
).default('backup');

export const solvingMetrics = {
  solves: 'The number of steps at which the problem was posed.',
  backups: 'How many of them were played in mode `backup`.',
  stalls: 'How many of them the solver could neither solve nor prove infeasible.',
};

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
  'The solver stalled: rounding stopped it before it found a solution, or a proof that there is none. The problem may well have one. If the constraints leave almost no room from this state, relax them; otherwise this is a limit of the solver, which weights and states of similar sizes may avoid.';

/** @internal Ends the run on a problem that has no solution. `conflict` names the constraints at fault. */
export const giveUp = (
  { fail, terse }: Pick<RunContext<unknown, never, never, unknown, unknown>, 'fail' | 'terse'>,
  status: SolveStatus,
  conflict: () => string[],
): never => (status === 'infeasible' ? fail('infeasible', explain(terse ? [] : conflict())) : fail('error', STALLED));
