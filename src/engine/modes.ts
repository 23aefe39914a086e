import { createActor, type AnyActor, type AnyStateMachine, type StateValue } from 'xstate';
import type { Node } from './netlist.js';

export interface Transition {
  readonly block: string;
  readonly k: number;
  readonly from: string;
  readonly to: string;
  readonly cause: string;
}

/** A block's running mode machine. Modes are the machine's top-level states. */
export interface Modes {
  readonly current: string;
  /** A send costs microseconds, so send only what may change the mode. `cause` defaults to the event's type. */
  send(event: string | { readonly type: string }, cause?: string): void;
}

export const modeNames = (machine: AnyStateMachine): string[] => Object.keys(machine.states);

/** The block's mode machine, without the modes that its wiring rules out. */
export const machineOf = ({ block, inputs }: Node): AnyStateMachine | undefined =>
  block.reachableModes?.((port) => inputs.some(({ key, link }) => key === port && link !== undefined)) ?? block.modes;

const topLevel = (value: StateValue): string => (typeof value === 'string' ? value : Object.keys(value)[0]);

export const NO_MODES: Modes = {
  current: '',
  send() {
    throw new TypeError('This block declares no mode machine. Add "modes" to its definition.');
  },
};

/** Runs a machine on the simulation's clock: the delays of `after` transitions count ticks, not milliseconds. */
export class ModeRunner implements Modes {
  current: string;
  private readonly actor: AnyActor;
  private readonly names: string[];
  private timers: { due: number; fire(): void }[] = [];
  private failure?: { error: unknown };

  constructor(
    machine: AnyStateMachine,
    private readonly block: string,
    private readonly output: Float64Array,
    private readonly clock: { readonly k: number },
    private readonly record: (transition: Transition) => void,
  ) {
    this.names = modeNames(machine);
    this.actor = createActor(machine, {
      clock: {
        setTimeout: (fire: () => void, ticks: number) =>
          this.timers[this.timers.push({ due: clock.k + ticks, fire }) - 1],
        clearTimeout: (timer: unknown) => void (this.timers = this.timers.filter((other) => other !== timer)),
      },
    });
    // Unobserved, xstate would rethrow an action's error outside the run.
    this.actor.subscribe({ error: (error: unknown) => (this.failure = { error }) });
    this.actor.start();
    this.current = this.read();
  }

  send(event: string | { readonly type: string }, cause?: string): void {
    const full = typeof event === 'string' ? { type: event } : event;
    this.actor.send(full);
    this.settle(cause ?? full.type);
  }

  /** Takes the delayed transitions that are due. */
  advance(): void {
    if (this.timers.length === 0) return;
    for (const timer of this.timers.slice()) {
      if (timer.due > this.clock.k || !this.timers.includes(timer)) continue;
      this.timers.splice(this.timers.indexOf(timer), 1);
      timer.fire();
      this.settle('its time in that mode ran out');
    }
  }

  stop(): void {
    this.actor.stop();
  }

  private read(): string {
    if (this.failure) throw this.failure.error;
    const mode = topLevel((this.actor.getSnapshot() as { value: StateValue }).value);
    this.output[0] = this.names.indexOf(mode) + 1;
    return mode;
  }

  private settle(cause: string): void {
    const from = this.current;
    this.current = this.read();
    if (this.current !== from) this.record({ block: this.block, k: this.clock.k, from, to: this.current, cause });
  }
}
