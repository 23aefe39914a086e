// The work that a study can hand to another thread or machine. Every task is plain data, and safe to repeat.
import { messageOf } from '../base/errors.js';
import type { Designs } from '../engine/system.js';
import { Scenario, type ScenarioSource } from '../scenario/scenario.js';
import type { Catalogue } from '../scenario/wiring.js';
import { batchRunner, type Batch, type Plan, type Span } from './batch.js';
import { regionProbes, type Ray, type Start, type StartOutcome } from './region/probe.js';
import type { Built } from './vary.js';
import type { Watchdog } from './watchdog.js';
import { trialRunner, type Trial, type TrialScore } from './worst/trial.js';

/** All that a worker needs, with no file to read. */
export interface Assignment extends Plan {
  readonly source: ScenarioSource;
  readonly designs: Designs;
  readonly consulted: Map<string, readonly string[]>;
  /** Of one run, in seconds. */
  readonly timeLimit: number;
}

export interface Workshop {
  /** Takes one step. It gives the message of an error, such as that of a program that this machine lacks, or else ''. */
  probe(): Promise<string>;
  runs(span: Span): Promise<Batch>;
  ray(ray: Ray): Promise<number>;
  start(start: Start): Promise<StartOutcome>;
  trials(trials: readonly Trial[]): Promise<TrialScore[]>;
}

export type Kind = keyof Workshop;
export type Perform = <K extends Kind>(kind: K, task: Parameters<Workshop[K]>[0]) => ReturnType<Workshop[K]>;

export function probe({ system }: Built, watchdog: Watchdog): string {
  try {
    const { status, failure } = watchdog(() => system.start({ steps: 1, terse: true }).run());
    return status === 'error' && failure ? failure.message : '';
  } catch (error) {
    return messageOf(error);
  }
}

export const openWorkshop = (built: Built, plan: Plan, watchdog: Watchdog): Workshop => ({
  probe: async () => probe(built, watchdog),
  runs: batchRunner(built, plan, watchdog),
  ...regionProbes(built, watchdog),
  trials: trialRunner(built, watchdog),
});

/** The system of another thread, from the scenario's text and the finished designs. */
export async function rebuild({ source, designs, consulted }: Assignment, catalogue: Catalogue): Promise<Built> {
  const scenario = new Scenario(source, catalogue);
  return { scenario, system: Object.assign(await scenario.build(designs), { consulted }) };
}
