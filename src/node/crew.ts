// Those who do a study's tasks: this thread, worker threads, or other machines.
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { CATALOGUE } from './catalogue.js';
import { emptyScope, Field } from '../params/field.js';
import type { Plan } from '../study/batch.js';
import type { Built } from '../study/vary.js';
import { openWorkshop, probe, type Assignment, type Kind, type Perform } from '../study/workshop.js';
import { wholeOption, type CrewOptions } from './job.js';
import { startThreads } from './threads.js';
import { createWatchdog } from './watchdog.js';

export interface Crew {
  /** The threads at work. With other machines it may change at any time. */
  readonly workers: number;
  /** How many tasks should be under way at once. */
  readonly lanes: number;
  /** How long a task should take: enough to hide the cost of its messages, and no more, for a lively progress bar. */
  readonly taskSeconds: number;
  perform(kind: Kind, task: unknown): Promise<unknown>;
  close(): Promise<void>;
}

export interface RemoteOptions {
  /** The URL of a Redis server. The runs then go to the processes that `loopwire worker` has started on it. */
  readonly redis?: string;
  /** Told when the study is waiting for workers, and of each that stands aside. */
  readonly onNotice?: (message: string) => void;
}

async function localCrew(built: Built, assignment: Assignment, workers: number): Promise<Crew> {
  const size = { workers, lanes: workers, taskSeconds: 0.1 };
  if (workers > 1) {
    const { perform, close } = await startThreads(workers);
    // A second task waits for each thread, which so has work while this one is writing results.
    return {
      ...size,
      lanes: 2 * workers,
      perform: (kind, task) => perform({ study: '', kind, task }, assignment),
      close,
    };
  }
  const workshop = openWorkshop(built, assignment, createWatchdog(assignment.timeLimit));
  let [last, closed] = [Promise.resolve<unknown>(undefined), false];
  const next = (kind: Kind, task: unknown): Promise<unknown> =>
    last.then(() => setImmediate()).then(() => (closed ? new Promise(() => undefined) : workshop[kind](task as never)));
  return { ...size, perform: (kind, task) => (last = next(kind, task)), close: async () => void (closed = true) };
}

/** Checks the options at once. The result starts a crew of at most one thread for each of the `tasks`. */
export function planCrew(
  built: Built,
  plan: Plan,
  tasks: number,
  options: CrewOptions & RemoteOptions,
): () => Promise<Crew> {
  const { scenario, system } = built;
  const { redis, timeLimit: limit = 600 + scenario.steps } = options;
  const timeLimit = new Field(limit, ['timeLimit'], emptyScope()).number({ above: 0 });
  const own = system.netlist.nodes.find(
    ({ block }) => scenario.catalogue.get(block.type) !== CATALOGUE.get(block.type),
  );
  const cores = Math.min(availableParallelism(), LIMITS.workers);
  const workers = wholeOption('workers', options.workers ?? (own ? 1 : cores), LIMITS.workers);
  const refuse = (option: string, detail: string): never => {
    throw new InputError(detail, [option]);
  };
  if (own && workers > 1)
    refuse(
      'workers',
      `is ${workers}, but the block "${own.name}" is of your own type, which no other thread has. Use 1.`,
    );
  if (own && redis !== undefined)
    refuse('redis', `is given, but the block "${own.name}" is of your own type, which no worker has. Leave it out.`);
  if (options.workers !== undefined && redis !== undefined)
    refuse('workers', 'cannot stand beside redis. Give it to each "loopwire worker".');
  scenario.gather([plan.grid?.axes.map(({ values }) => values), scenario.root.at('draws').value]);
  const assignment = {
    ...plan,
    source: scenario.source,
    designs: system.designs,
    consulted: system.consulted,
    timeLimit,
  };
  if (redis === undefined) return () => localCrew(built, assignment, Math.min(workers, tasks));
  return async () => {
    // Only a scenario's own code can work on one machine and not on another.
    const starts = scenario.source.allowCode === true && probe(built, createWatchdog(timeLimit)) === '';
    return (await import('./redis/driver.js')).remoteCrew(redis, { assignment, starts }, options.onNotice);
  };
}

/** Lends a crew to `work`, and dismisses it however that ends. Once `signal` is aborted, every task rejects. */
export async function withCrew<T>(
  start: () => Promise<Crew>,
  signal: AbortSignal | undefined,
  work: (perform: Perform, crew: Crew) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const crew = await start();
  const waiting = new Set<(reason: unknown) => void>();
  const cancel = (): void => waiting.forEach((reject) => reject(signal?.reason));
  const perform = (kind: Kind, task: unknown): Promise<unknown> =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      waiting.add(reject);
      void crew
        .perform(kind, task)
        .then(resolve, reject)
        .finally(() => waiting.delete(reject));
    });
  signal?.addEventListener('abort', cancel);
  try {
    return await work(perform as Perform, crew);
  } finally {
    signal?.removeEventListener('abort', cancel);
    await crew.close();
  }
}
