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
 * one is held, and an error in the stream ends the run once the values before it are played.
 */
export function fromObservable(
  values: Observable<number | ArrayLike<number>>,
  { size, initial, take = 'next' }: FeedOptions = {},
): BlockDefinition<Record<never, never>, never, 'y', never, undefined, undefined> {
  return defineBlock({
    type: 'source.observable',
    summary: 'The values of an RxJS Observable.',
    outputs: { y: { size } },
    create({ outputs: { y } }) {
      const waiting: number[][] = [];
      let played = 0;
      let failure: { error: unknown } | undefined;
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
      });
      return {
        output() {
          if (played < waiting.length) show(waiting[played++]);
          else if (failure) throw failure.error;
          if (2 * played >= waiting.length) played -= waiting.splice(0, played).length;
        },
        dispose: () => done.next(),
      };
    },
  });
}
