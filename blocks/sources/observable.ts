import { Subject, takeUntil, type Observable } from 'rxjs';
import { LIMITS } from '../../src/base/limits.js';
import { count } from '../../src/base/text.js';
import { defineBlock, type BlockDefinition } from '../../src/engine/block.js';

export interface FeedOptions {
  /** Default: the size of the wire. */
  readonly size?: number;
  /** The output until a value has come. Default: zero. */
  readonly initial?: number | ArrayLike<number>;
  /** `next` (the default) plays the values in order, one each step. `latest` skips to the newest. */
  readonly take?: 'next' | 'latest';
}

/**
 * A source block, with output `y`, that plays an Observable. Each run subscribes anew. When no value is waiting the last
 * one is held, and an error in the stream ends the run once the values before it are played. An asynchronous stream needs
 * `drive`: a run that gives it no chance to deliver ends in an error or, if there was something to hold, with a warning.
 */
export function fromObservable(
  values: Observable<number | ArrayLike<number>>,
  { size, initial, take = 'next' }: FeedOptions = {},
): BlockDefinition<Record<never, never>, never, 'y', never, undefined, undefined> {
  return defineBlock({
    type: 'source.observable',
    summary: 'The values of an RxJS Observable.',
    outputs: { y: { size } },
    create({ outputs: { y }, warn }) {
      const waiting: number[][] = [];
      let played = 0;
      let failure: { error: unknown } | undefined;
      let [fed, ended] = [false, false];
      // Whether a step has found no value, whether one has come since the first step, and whether the thread was ever free.
      let [started, starved, fedLater, yielded] = [false, false, false, false];
      const done = new Subject<void>();
      const asList = (value: number | ArrayLike<number>): number[] =>
        typeof value === 'number' ? [value] : Array.from(value);
      const show = (value: readonly number[]): void => {
        if (value.length !== y.length)
          throw new RangeError(`It was fed ${count(value.length, 'number')}, but its port has ${y.length}.`);
        y.set(value);
      };

      if (typeof initial === 'number') y.fill(initial);
      else if (initial) show(asList(initial));
      values.pipe(takeUntil(done)).subscribe({
        next(value) {
          fed = true;
          fedLater = started;
          if (take === 'latest') waiting.length = 0;
          if (waiting.push(asList(value)) - played <= LIMITS.waitingValues) return;
          failure = {
            error: new RangeError(
              `More than ${count(LIMITS.waitingValues, 'value')} came ahead of their ticks, which is the limit.`,
            ),
          };
          done.next();
        },
        error: (error: unknown) => (failure = { error }),
        complete: () => (ended = true),
      });
      return {
        output() {
          if (!started) queueMicrotask(() => (yielded = true));
          started = true;
          if (played < waiting.length) show(waiting[played++]);
          else if (failure) throw failure.error;
          else starved = true;
          if (2 * played >= waiting.length) played -= waiting.splice(0, played).length;
        },
        dispose() {
          const open = !ended;
          done.next();
          const blocked = open && !yielded && !fedLater;
          if (!starved || (fed && !blocked)) return;
          const held = fed ? 'its last value' : initial === undefined ? 'zeros' : 'its initial value';
          if (!blocked) return warn(`The Observable gave no value, so the block played ${held}.`);
          const message = `The Observable gave no value during the run, so the block played ${held}. An asynchronous one cannot, since run() and step() never wait. Use drive(clock), or collect its values first.`;
          if (!fed && initial === undefined) throw new Error(message);
          warn(message);
        },
      };
    },
  });
}
