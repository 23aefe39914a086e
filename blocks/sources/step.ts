import { copy } from '../../src/linalg/vector.js';
import * as param from '../../src/param.js';
import { commonSize, firstTickAt, timedSource } from './timed.js';

export const step = timedSource({
  type: 'source.step',
  summary: 'A jump from one value to another.',
  details: '`y` is `before` while `t < time`, and `after` from then on.',
  params: {
    time: param.number('When the jump happens, in seconds.').default(0),
    before: param.perEntry('The value before it.').default(0),
    after: param.perEntry('The value after it.').default(1),
  },
  size: ({ before, after }) => commonSize(before, after),
  signal(params, size, tickLength) {
    const [before, after] = [params.before.fit(size), params.after.fit(size)];
    const first = firstTickAt(params.time, tickLength);
    return (k, out) => copy(out, k < first ? before : after);
  },
});
