import { copy } from '../../src/linalg/vector.js';
import * as param from '../../src/param.js';
import { timedSource } from './timed.js';

export const expression = timedSource({
  type: 'source.expression',
  summary: 'Any function of the tick k and the time t.',
  details: 'For example `"[sin(t), k < 10 ? 0 : 1]"`.',
  params: { value: param.formula('The value.') },
  size: ({ value }) => value.size,
  signal:
    ({ value }) =>
    (k, out) =>
      copy(out, value.at(k)),
});
