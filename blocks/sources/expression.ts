import { copy } from '../../src/linalg/vector.js';
import { formulaPerEntry } from '../../src/params/formula.js';
import { timedSource } from './timed.js';

export const expression = timedSource({
  type: 'source.expression',
  summary: 'Any function of the tick k and the time t.',
  details: 'For example `"[sin(t), k < 10 ? 0 : 1]"`, or by name `{ level: 1, heat: 40 + t }`.',
  params: { value: formulaPerEntry('The value.') },
  vectors: ({ value }) => [value],
  signal(params, port) {
    const value = params.value.fit(...port);
    return (k, out) => copy(out, value.at(k));
  },
});
