// A machine's side of Redis. The runs go to threads, which leaves this one free to keep its jobs' locks alive.
import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { deserialize, serialize } from 'node:v8';
import { messageOf } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { quote } from '../../base/text.js';
import { wholeOption } from '../job.js';
import { release } from '../package.js';
import { startThreads } from '../threads.js';
import {
  briefly,
  connect,
  KEEP_SECONDS,
  KEYS,
  PULSE,
  QUEUE,
  readAddress,
  refusal,
  serverSeconds,
  type JobData,
  type Posted,
  type Reply,
} from './link.js';

export interface WorkerOptions {
  /** The URL of the server. */
  readonly redis: string;
  /** Threads. Default: one for each core. */
  readonly workers?: number;
  /** Lets scenarios run code of their own on this machine. What the driver allows does not count. */
  readonly allowCode?: boolean;
  /** Told of each new study, and of trouble. */
  readonly onNotice?: (message: string) => void;
}

export interface RunningWorker {
  /** The server's host and port. */
  readonly server: string;
  readonly workers: number;
  /** Finishes the jobs in hand, and takes no more. */
  close(): Promise<void>;
}

const MOST_STUDIES = 4;
/** The jobs of a worker that has died go to others after about this long. A job that is done twice does no harm. */
const LOCK = 5000;

/** Works for every study on a Redis server until it is closed, as `loopwire worker` does. */
export async function startWorker({
  redis: url,
  allowCode = false,
  onNotice,
  ...options
}: WorkerOptions): Promise<RunningWorker> {
  const address = readAddress(url);
  const workers = wholeOption(
    'workers',
    options.workers ?? Math.min(availableParallelism(), LIMITS.workers),
    LIMITS.workers,
  );
  const redis = await connect(address);
  const [{ Worker }, threads] = await Promise.all([import('bullmq'), startThreads(workers)]);
  const studies = new Map<string, Posted>();

  async function lookUp(study: string): Promise<Posted | undefined> {
    const stored = studies.has(study) ? null : await redis.getBuffer(KEYS.assignment(study));
    if (stored && !studies.has(study)) {
      const posted = deserialize(stored) as Posted;
      studies.set(study, posted);
      if (studies.size > MOST_STUDIES) studies.delete([...studies.keys()][0]);
      onNotice?.(`Working on ${quote(posted.assignment.source.file)}.`);
    }
    return studies.get(study);
  }

  async function answer(
    { study, ticket, kind, task }: JobData,
    { release: theirs, assignment }: Posted,
  ): Promise<Reply> {
    if (theirs !== release())
      return {
        ticket,
        error: `it has loopwire ${release()}, but the driver has ${theirs}. Install the same release on every machine.`,
      };
    try {
      // A scenario from elsewhere reads only the files that came with it.
      const own = { ...assignment, source: { ...assignment.source, allowCode, folder: undefined } };
      return { ticket, result: await threads.perform({ study, kind, task }, own) };
    } catch (error) {
      return { ticket, error: messageOf(error) };
    }
  }

  async function work({ data }: { data: JobData }): Promise<void> {
    // A study whose driver has gone leaves jobs that nobody waits for.
    const posted = await lookUp(data.study);
    if (!posted) return;
    const [key, reply] = [KEYS.replies(data.study), serialize(await answer(data, posted))];
    await redis.multi().rpush(key, reply).expire(key, KEEP_SECONDS).exec();
  }

  let troubled = false;
  const complain = (error: unknown): void => {
    if (!troubled) onNotice?.(`${refusal(address, 'gives trouble', error).message} This worker keeps trying.`);
    troubled = true;
  };
  const member = `${randomUUID()}:${workers}`;
  const report = async (): Promise<void> => {
    if (redis.status !== 'ready') return;
    await redis
      .multi()
      .zadd(KEYS.workers, await serverSeconds(redis), member)
      .expire(KEYS.workers, KEEP_SECONDS)
      .exec();
    troubled = false;
  };
  const queue = new Worker<JobData>(QUEUE, work, {
    connection: redis,
    // One job more than threads, so that none of them waits for the network.
    concurrency: workers + 1,
    lockDuration: LOCK,
    stalledInterval: PULSE,
    maxStalledCount: 2,
  }).on('error', complain);
  const timer = setInterval(() => report().catch(complain), PULSE);
  await report().catch(complain);
  return {
    server: address.label,
    workers,
    async close() {
      clearInterval(timer);
      await (redis.status === 'ready' ? queue.close() : briefly(queue.close(true)));
      await briefly(redis.zrem(KEYS.workers, member));
      redis.disconnect();
      await threads.close();
    },
  };
}
