// One program for the length of one run.
import { count, quote } from '../../base/text.js';
import { exchange } from './link.js';
import type { Answer } from './messages.js';

const GRACE_SECONDS = 2;
let sessions = 0;

/** Python writes these, which JSON lacks. A run should end as diverged, and not with a complaint about syntax. */
const NOT_FINITE = /(?<=[[,:]\s{0,8})(-?Infinity|NaN)(?=\s*[\],}])/g;

export class Session {
  private readonly id = ++sessions;
  private started = false;

  constructor(
    private readonly command: readonly string[],
    private readonly folder: string,
    private readonly seconds: number,
  ) {}

  /** Sends a request, the first of which starts the program, and fills `outputs` from the answer. */
  ask(request: object, outputs: readonly (readonly [port: string, values: Float64Array])[]): void {
    const { id, command, folder, seconds } = this;
    const line = JSON.stringify(request);
    const answer = exchange(
      this.started ? { kind: 'ask', id, line, seconds } : { kind: 'start', id, command, folder, line, seconds },
    );
    this.started = true;
    if (answer.line === undefined) this.fail(answer);
    let reply: { outputs?: Record<string, unknown>; error?: unknown } | null;
    try {
      reply = JSON.parse(answer.line.replace(NOT_FINITE, '"$1"')) as typeof reply;
    } catch {
      this.reject(`wrote ${quote(answer.line)}, which is not JSON. Print anything else to standard error.`);
    }
    if (reply?.error)
      this.reject(`reported: ${typeof reply.error === 'string' ? reply.error : JSON.stringify(reply.error)}`);
    for (const [port, values] of outputs) {
      const given = [reply?.outputs?.[port]].flat(2);
      const isValue = (value: unknown): boolean =>
        /^(number|boolean)$/.test(typeof value) || /^(-?Infinity|NaN)$/.test(String(value));
      if (given.length !== values.length || !given.every(isValue))
        this.reject(
          `answered ${quote(answer.line)}, but outputs.${port} must be a list of ${count(values.length, 'number')}.`,
        );
      values.set(given.map(Number));
    }
  }

  end(): void {
    const answer = this.close();
    if (answer.failure) this.fail(answer);
  }

  private close(): Answer {
    return exchange({ kind: 'end', id: this.id, seconds: Math.min(this.seconds, GRACE_SECONDS) });
  }

  private reject(failure: string): never {
    return this.fail({ ...this.close(), failure });
  }

  private fail({ failure, errors = '' }: Answer): never {
    throw new Error(
      `The program ${quote(this.command.join(' '))} ${failure}${errors.trim() && `\nIts error output ends:\n${errors.trimEnd()}`}`,
    );
  }
}
