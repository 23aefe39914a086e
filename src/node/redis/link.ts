// What a driver and its workers agree on, and how either reaches Redis. No message here ever holds the URL.
import type { Redis, RedisOptions } from 'ioredis';
import { InputError, messageOf } from '../../base/errors.js';
import type { Assignment, Kind } from '../../study/workshop.js';

/** The 1 is the version of all that goes through Redis. A release that changes any of it uses other names. */
export const QUEUE = 'loopwire-1';
export const KEYS = {
  /** A sorted set of `id:threads`, by the time at which each worker last reported. */
  workers: `${QUEUE}:workers`,
  assignment: (study: string): string => `${QUEUE}:${study}:assignment`,
  replies: (study: string): string => `${QUEUE}:${study}:replies`,
};

/** Both sides report this often, in milliseconds. A study's keys outlive its driver by `KEEP_SECONDS`. */
export const PULSE = 1000;
export const KEEP_SECONDS = 60;
const CONNECT_MILLISECONDS = 4000;

export interface Posted {
  readonly release: string;
  readonly assignment: Assignment;
}

export interface JobData {
  readonly study: string;
  readonly ticket: number;
  readonly kind: Kind;
  readonly task: unknown;
}

export interface Reply {
  readonly ticket: number;
  readonly result?: unknown;
  readonly error?: string;
}

export interface Address {
  /** Host and port, for messages. */
  readonly label: string;
  readonly options: RedisOptions;
}

export function readAddress(text: string): Address {
  try {
    const { protocol, hostname, port, username, password, pathname, search, hash } = new URL(text);
    const options = {
      host: hostname.replace(/^\[|\]$/g, ''),
      port: Number(port || 6379),
      username: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password) || process.env.LOOPWIRE_REDIS_PASSWORD,
      db: Number(pathname.slice(1)),
      ...(protocol === 'rediss:' && { tls: { servername: /^[\d.]+$|:/.test(hostname) ? undefined : hostname } }),
    };
    if (/^rediss?:$/.test(protocol) && hostname && /^(\/\d*)?$/.test(pathname) && !search && !hash)
      return { label: `${hostname}:${options.port}`, options };
  } catch {
    // The parser's own message would repeat the password.
  }
  throw new InputError(
    'is not the URL of a server. Write it like redis://HOST:6379 or rediss://USER:PASSWORD@HOST:6380/0, with any sign in the password percent-encoded.',
    ['redis'],
  );
}

export function refusal({ label, options: { password } }: Address, what: string, error: unknown): InputError {
  const cause = messageOf(error) || String((error as NodeJS.ErrnoException).code);
  const remedy = /WRONGPASS|NOAUTH|AUTH/.test(cause)
    ? 'Put the right password in the URL, or in LOOPWIRE_REDIS_PASSWORD.'
    : 'Check the address, and that the server is running.';
  const told = (password ? cause.replaceAll(password, '***') : cause).replace(/\.$/, '');
  return new InputError(`Redis at ${label} ${what}: ${told}. ${remedy}`);
}

/** The first attempt fails at once. After that has succeeded, a lost connection is tried again without end. */
export async function connect(address: Address): Promise<Redis> {
  const { Redis } = await import('ioredis');
  let reached = false;
  const redis = new Redis({
    ...address.options,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    disconnectTimeout: 100,
    retryStrategy: (attempt) => (reached ? Math.min(100 * attempt, PULSE) : null),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(
        () => reject(new Error(`no answer in ${CONNECT_MILLISECONDS / 1000} s`)),
        CONNECT_MILLISECONDS,
      );
      redis.on('error', reject);
      redis
        .connect()
        .then(() => redis.ping())
        .then(resolve, reject);
    });
  } catch (error) {
    redis.disconnect();
    throw refusal(address, 'cannot be used', error);
  } finally {
    clearTimeout(timer);
  }
  reached = true;
  return redis;
}

/** By the server's clock, since those of the machines may differ. */
export const serverSeconds = async (redis: Redis): Promise<number> => Number((await redis.time())[0]);

/** Waits for a farewell to the server, but not for one that is gone. */
export const briefly = (work: Promise<unknown>): Promise<unknown> =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, PULSE);
    void work.catch(() => undefined).then(() => resolve(clearTimeout(timer)));
  });
